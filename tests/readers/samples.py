"""A small file in each format: the path 1 - 2 - 3 with lengths 5 and 7, and a lone node 4."""

MTX_BANNER = "%%MatrixMarket matrix coordinate"


def graphml(body, key='for="edge" attr.type="string"', default="undirected"):
    return (
        '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        f'<key id="k" attr.name="length" {key}/>\n'
        f'<graph edgedefault="{default}">\n{body}\n</graph></graphml>\n'
    )


GRAPHML_BODY = (
    '<node id="4"/><node id="1"/><node id="2"/><node id="3"/>\n'
    '<edge source="1" target="2"><data key="k">5</data></edge>\n'
    '<edge source="2" target="3"><data key="k"> 7.0 </data></edge>'
)

SAMPLES = {
    "edgelist": "4 2\n1 2 5\n2 3 7\n",
    "dimacs": "c roads\np sp 4 4\na 1 2 5\na 2 1 5\nc more\na 2 3 7\na 3 2 7\n",
    "pace": "p tw 4 2\n1 2 5\n2 3 7\n",
    "metis": "% roads\n4 2 1\n2 5\n1 5 3 7\n2 7\n\n",
    "konect": "% sym posweighted\n% 2 4 4\n1 2 5 1300000000\n2 3 7 1300000001\n",
    "tntp": (
        "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 4\n<END OF METADATA>\n~ from to cap len ;\n"
        "1 2 900 5 ;\n2 1 900 5 ;\n2 3 900 7;\n3 2 900 7;\n"
    ),
    "mtx": f"{MTX_BANNER} real symmetric\n% roads\n4 4 2\n2 1 5\n\n3 2 7e0\n",
    "pajek": "Roads\n*Vertices 4\n*Arcs\n\n*Edges\n1 2 5 c Blue\n% more\n2 3 7\n",
    "graphml": graphml(GRAPHML_BODY),
    "gml": (
        "graph [\nnode [ id 1 ] node [ id 2 ] node [ id 3 ] node [ id 4 ]\n"
        "edge [ source 1 target 2 value 5 ] edge [ source 2 target 3 value 7 ]\n]\n"
    ),
}
