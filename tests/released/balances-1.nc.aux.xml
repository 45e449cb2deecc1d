<PAMDataset>
  <Subdataset name="ilr1">
    <PAMDataset>
      <PAMRasterBand band="1">
        <Histograms>
          <HistItem>
            <HistMin>0.4202206198658262</HistMin>
            <HistMax>1.51837446647031</HistMax>
            <BucketCount>35</BucketCount>
            <IncludeOutOfRange>0</IncludeOutOfRange>
            <Approximate>0</Approximate>
            <HistCounts>1|2|1|1|3|2|4|1|2|0|0|0|0|2|0|0|0|0|0|1|0|0|0|0|0|0|0|0|2|6|1|4|1|0|1</HistCounts>
          </HistItem>
        </Histograms>
        <Metadata>
          <MDI key="STATISTICS_MAXIMUM">1.5031223297119</MDI>
          <MDI key="STATISTICS_MEAN">0.94486319167273</MDI>
          <MDI key="STATISTICS_MINIMUM">0.43547275662422</MDI>
          <MDI key="STATISTICS_STDDEV">0.38724100877946</MDI>
        </Metadata>
      </PAMRasterBand>
      <PAMRasterBand band="2">
        <Histograms>
          <HistItem>
            <HistMin>0.4649408089263098</HistMin>
            <HistMax>1.422404117669378</HistMax>
            <BucketCount>35</BucketCount>
            <IncludeOutOfRange>0</IncludeOutOfRange>
            <Approximate>0</Approximate>
            <HistCounts>4|1|4|2|0|1|0|2|1|1|2|0|0|1|1|0|0|0|0|0|0|0|0|1|1|0|0|0|0|1|0|2|6|2|2</HistCounts>
          </HistItem>
        </Histograms>
        <Metadata>
          <MDI key="STATISTICS_MAXIMUM">1.4091060161591</MDI>
          <MDI key="STATISTICS_MEAN">0.9171706863812</MDI>
          <MDI key="STATISTICS_MINIMUM">0.47823891043663</MDI>
          <MDI key="STATISTICS_STDDEV">0.36620196437948</MDI>
        </Metadata>
      </PAMRasterBand>
      <PAMRasterBand band="3">
        <Histograms>
          <HistItem>
            <HistMin>0.3884227050202234</HistMin>
            <HistMax>1.473506622229304</HistMax>
            <BucketCount>35</BucketCount>
            <IncludeOutOfRange>0</IncludeOutOfRange>
            <Approximate>0</Approximate>
            <HistCounts>1|0|1|5|4|1|1|2|0|0|1|2|2|0|1|0|0|0|0|1|0|0|0|0|1|0|1|0|2|1|5|1|1|0|1</HistCounts>
          </HistItem>
        </Histograms>
        <Metadata>
          <MDI key="STATISTICS_MAXIMUM">1.4584360122681</MDI>
          <MDI key="STATISTICS_MEAN">0.87095725025449</MDI>
          <MDI key="STATISTICS_MINIMUM">0.40349331498146</MDI>
          <MDI key="STATISTICS_STDDEV">0.36520246714285</MDI>
        </Metadata>
      </PAMRasterBand>
    </PAMDataset>
  </Subdataset>
</PAMDataset>
