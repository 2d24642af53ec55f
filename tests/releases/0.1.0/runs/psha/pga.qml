<!DOCTYPE qgis>
<qgis version="3.22.0"><pipe><rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.6" classificationMin="0.33910455550593754" classificationMax="0.44035863919827695"><rastershader><colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="0.33910455550593754" maximumValue="0.44035863919827695"><item value="0.33910455550593754" color="#f7f9f8" alpha="255" label="0.339 g"></item>
<item value="0.3644180764290224" color="#d3e2df" alpha="255" label="0.364 g"></item>
<item value="0.3897315973521073" color="#a3c4c0" alpha="255" label="0.39 g"></item>
<item value="0.4150451182751921" color="#6c9d9c" alpha="255" label="0.415 g"></item>
<item value="0.44035863919827695" color="#3c6f75" alpha="255" label="0.44 g"></item>
<rampLegendSettings suffix=" g" minimumLabel="0.339" maximumLabel="0.44" useContinuousLegend="0" orientation="2"></rampLegendSettings>
</colorrampshader>
</rastershader>
</rasterrenderer>
</pipe>
</qgis>
