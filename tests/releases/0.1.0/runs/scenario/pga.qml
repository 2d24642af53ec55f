<!DOCTYPE qgis>
<qgis version="3.22.0"><pipe><rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.6" classificationMin="0.12386977831446198" classificationMax="0.1617337798899184"><rastershader><colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="0.12386977831446198" maximumValue="0.1617337798899184"><item value="0.12386977831446198" color="#f7f9f8" alpha="255" label="0.124 g"></item>
<item value="0.13333577870832608" color="#d3e2df" alpha="255" label="0.133 g"></item>
<item value="0.1428017791021902" color="#a3c4c0" alpha="255" label="0.143 g"></item>
<item value="0.1522677794960543" color="#6c9d9c" alpha="255" label="0.152 g"></item>
<item value="0.1617337798899184" color="#3c6f75" alpha="255" label="0.162 g"></item>
<rampLegendSettings suffix=" g" minimumLabel="0.124" maximumLabel="0.162" useContinuousLegend="0" orientation="2"></rampLegendSettings>
</colorrampshader>
</rastershader>
</rasterrenderer>
</pipe>
</qgis>
