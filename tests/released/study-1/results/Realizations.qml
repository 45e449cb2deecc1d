<!DOCTYPE qgis>
<qgis styleCategories="Symbology" version="3.22.0">
 <pipe>
  <rasterrenderer nodataColor="" type="singlebandpseudocolor" band="1" classificationMin="8.066890296936036" alphaBand="-1" classificationMax="10.8570747756958" opacity="1">
   <minMaxOrigin>
    <limits>None</limits>
    <extent>WholeRaster</extent>
    <statAccuracy>Estimated</statAccuracy>
    <cumulativeCutLower>0.02</cumulativeCutLower>
    <cumulativeCutUpper>0.98</cumulativeCutUpper>
    <stdDevFactor>2</stdDevFactor>
   </minMaxOrigin>
   <rastershader>
    <colorrampshader colorRampType="INTERPOLATED" minimumValue="8.0668902969360357" labelPrecision="6" maximumValue="10.8570747756958" classificationMode="1" clip="0">
     <colorramp name="[source]" type="gradient">
      <Option type="Map">
       <Option name="color1" type="QString" value="68,1,84,255"/>
       <Option name="color2" type="QString" value="253,231,37,255"/>
       <Option name="discrete" type="QString" value="0"/>
       <Option name="rampType" type="QString" value="gradient"/>
       <Option name="stops" type="QString" value="0.25;59,82,139,255:0.5;33,145,140,255:0.75;94,201,98,255"/>
      </Option>
      <prop k="color1" v="68,1,84,255"/>
      <prop k="color2" v="253,231,37,255"/>
      <prop k="discrete" v="0"/>
      <prop k="rampType" v="gradient"/>
      <prop k="stops" v="0.25;59,82,139,255:0.5;33,145,140,255:0.75;94,201,98,255"/>
     </colorramp>
     <item label="≤ 8.07 %" value="8.066890296936036" color="#440154" alpha="255"/>
     <item label="8.76 %" value="8.764436416625976" color="#3b528b" alpha="255"/>
     <item label="9.46 %" value="9.461982536315919" color="#21918c" alpha="255"/>
     <item label="10.2 %" value="10.15952865600586" color="#5ec962" alpha="255"/>
     <item label="≥ 10.9 %" value="10.8570747756958" color="#fde725" alpha="255"/>
     <rampLegendSettings prefix="" direction="0" useContinuousLegend="1" minimumLabel="≤ 8.07 %" orientation="2" suffix="" maximumLabel="≥ 10.9 %">
      <numericFormat id="basic">
       <Option type="Map">
        <Option name="decimal_separator" type="QChar" value=""/>
        <Option name="decimals" type="int" value="6"/>
        <Option name="rounding_type" type="int" value="0"/>
        <Option name="show_plus" type="bool" value="false"/>
        <Option name="show_thousand_separator" type="bool" value="true"/>
        <Option name="show_trailing_zeros" type="bool" value="false"/>
        <Option name="thousand_separator" type="QChar" value=""/>
       </Option>
      </numericFormat>
     </rampLegendSettings>
    </colorrampshader>
   </rastershader>
  </rasterrenderer>
 </pipe>
</qgis>
