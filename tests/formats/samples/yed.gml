Creator	"yFiles"
Version	"2.17"
graph
[
	hierarchic	1
	label	""
	directed	1
	node [ id 0 label "A" graphics [ x 10.0 y 20.0 type "rectangle" ] LabelGraphics [ text "A" ] gid 2 ]
	node [ id 1 label "B" graphics [ x 90.0 y 20.0 ] ]
	node [ id 2 label "West" isGroup 1 ]
	edge [ source 0 target 1 graphics [ targetArrow "standard" ] ]
]
