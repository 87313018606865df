graph
[
  Creator "Gephi"
  node [ id a label "A" graphics [ x 1.5 y -2.0 z 0.0 fill "#999999" ] ]
  node [ id b label "B" ]
  edge [ id 0 source a target b value 2.5 directed 0 ]
]
