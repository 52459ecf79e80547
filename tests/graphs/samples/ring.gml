graph [
  directed 1
  node [ id 7 label "0" ]
  node [ id 8 label "1" ]
  node [ id 9 label "2" ]
  edge [ source 7 target 8 weight 5e-1 ]
  edge [ source 8 target 9 weight 1.5 ]
  edge [ source 9 target 7 ]
  edge [ source 9 target 7 ]
]
