graph [
  label "Made up"
  node [ id 0 label "S&#227;o Paulo" Latitude -23.55 Longitude -46.63 Internal 1 ]
  node [ id 1 label "AT&T [1]" Latitude -22.91 Longitude -43.17 Internal 0 ]
  node [ id 2 label "None" hyperedge 1 ]
  node [ id 3 label "None" hyperedge 1 ]
  edge [ source 0 target 1 LinkSpeed "10" LinkSpeedUnits "G" LinkSpeedRaw 10000000000.0 ]
  edge [ source 0 target 1 LinkLabel "OC-48" ]
  edge [ source 1 target 2 LinkLabel "Red" ]
  edge [ source 2 target 2 ]
  edge [ source 2 target 3 id "e4" ]
]
