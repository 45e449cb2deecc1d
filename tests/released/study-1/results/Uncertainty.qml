<!DOCTYPE qgis>
<qgis styleCategories="Symbology" version="3.22.0">
 <pipe>
  <rasterrenderer nodataColor="" type="singlebandpseudocolor" band="1" classificationMin="0.101981036365032" alphaBand="-1" classificationMax="1.228916692733765" opacity="1">
   <minMaxOrigin>
    <limits>None</limits>
    <extent>WholeRaster</extent>
    <statAccuracy>Estimated</statAccuracy>
    <cumulativeCutLower>0.02</cumulativeCutLower>
    <cumulativeCutUpper>0.98</cumulativeCutUpper>
    <stdDevFactor>2</stdDevFactor>
   </minMaxOrigin>
   <rastershader>
    <colorrampshader colorRampType="INTERPOLATED" minimumValue="0.1019810363650322" labelPrecision="6" maximumValue="1.2289166927337647" classificationMode="1" clip="0">
     <colorramp name="[source]" type="gradient">
      <Option type="Map">
       <Option name="color1" type="QString" value="252,253,191,255"/>
       <Option name="color2" type="QString" value="0,0,4,255"/>
       <Option name="discrete" type="QString" value="0"/>
       <Option name="rampType" type="QString" value="gradient"/>
       <Option name="stops" type="QString" value="0.25;252,137,97,255:0.5;183,55,121,255:0.75;81,18,124,255"/>
      </Option>
      <prop k="color1" v="252,253,191,255"/>
      <prop k="color2" v="0,0,4,255"/>
      <prop k="discrete" v="0"/>
      <prop k="rampType" v="gradient"/>
      <prop k="stops" v="0.25;252,137,97,255:0.5;183,55,121,255:0.75;81,18,124,255"/>
     </colorramp>
     <item label="≤ 0.102 %" value="0.101981036365032" color="#fcfdbf" alpha="255"/>
     <item label="0.384 %" value="0.383714950457215" color="#fc8961" alpha="255"/>
     <item label="0.665 %" value="0.665448864549398" color="#b73779" alpha="255"/>
     <item label="0.947 %" value="0.947182778641582" color="#51127c" alpha="255"/>
     <item label="≥ 1.23 %" value="1.228916692733765" color="#000004" alpha="255"/>
     <rampLegendSettings prefix="" direction="0" useContinuousLegend="1" minimumLabel="≤ 0.102 %" orientation="2" suffix="" maximumLabel="≥ 1.23 %">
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
