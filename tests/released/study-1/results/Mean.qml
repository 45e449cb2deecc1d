<!DOCTYPE qgis>
<qgis styleCategories="Symbology" version="3.22.0">
 <pipe>
  <rasterrenderer nodataColor="" type="singlebandpseudocolor" band="1" classificationMin="7.294048385620117" alphaBand="-1" classificationMax="10.221492156982421" opacity="1">
   <minMaxOrigin>
    <limits>None</limits>
    <extent>WholeRaster</extent>
    <statAccuracy>Estimated</statAccuracy>
    <cumulativeCutLower>0.02</cumulativeCutLower>
    <cumulativeCutUpper>0.98</cumulativeCutUpper>
    <stdDevFactor>2</stdDevFactor>
   </minMaxOrigin>
   <rastershader>
    <colorrampshader colorRampType="INTERPOLATED" minimumValue="7.2940483856201173" labelPrecision="6" maximumValue="10.221492156982421" classificationMode="1" clip="0">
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
     <item label="≤ 7.29 %" value="7.294048385620117" color="#440154" alpha="255"/>
     <item label="8.03 %" value="8.025909328460694" color="#3b528b" alpha="255"/>
     <item label="8.76 %" value="8.757770271301268" color="#21918c" alpha="255"/>
     <item label="9.49 %" value="9.489631214141845" color="#5ec962" alpha="255"/>
     <item label="≥ 10.2 %" value="10.221492156982421" color="#fde725" alpha="255"/>
     <rampLegendSettings prefix="" direction="0" useContinuousLegend="1" minimumLabel="≤ 7.29 %" orientation="2" suffix="" maximumLabel="≥ 10.2 %">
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
