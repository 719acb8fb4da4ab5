"""Small files of every format: for each name its text, its edges, and what it is taken for."""

NAMES, NUMBERS, FROM_0 = "Al-Bo Al-Cy Bo-Cy Cy-Di", "1-2 1-3 2-3 3-4", "0-1 0-2 1-2 2-3"
PAIRS = [("Al", "Bo"), ("Bo", "Cy"), ("Cy", "Al"), ("Cy", "Di")]
NUMBERED = "1 2\n2 3\n3 1\n3 4\n"


def rows(template):
    return "".join(template.format(*pair, n=n) + "\n" for n, pair in enumerate(PAIRS, 1))


def mitab(a, b, score="-", negative="false"):
    method, kind = 'psi-mi:"MI:0018"(two hybrid)', 'psi-mi:"MI:0915"(physical association)'
    return "\t".join([a, b, *"----", method, '"Li (2020)', *"---", kind, *"--", score, *"-" * 20, negative]) + "\n"


GRAPHML = "".join(f'<node id="{name}"/>' for name in ("Al", "Bo", "Cy", "Di")) + rows('<edge source="{}" target="{}"/>')
APOC = (
    '"_id","_labels","name","born","_start","_end","_type","since"\n'
    '"7",":Person:Actor","Al","1960",,,,\n"8",":Person","Bo","",,,,\n"9",":Film","Cy, the ""film""","",,,,\n'
    '"10","","Lone","",,,,\n,,,,"7","8","KNOWS","2"\n,,,,"7","9","ACTED_IN","3"\n,,,,"8","9","ACTED_IN","4"\n'
)
BIOGRID = "#BioGRID Interaction ID\t" + "\t".join(
    f"{stem} Interactor {end}" for stem in ("Entrez Gene", "BioGRID ID", "Official Symbol") for end in "AB"
)
FILES = {
    "a.sif": (rows("{}\tpp\t{}"), NAMES, "SIF"),
    "several.sif": ("Al pp Bo Cy\nBo pd Cy\nCy pp Di\n", NAMES, "SIF"),
    "headed.sif": ("PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\n" + rows("{}\tbinds\t{}"), NAMES, "a table"),
    "a.clq": ("c made up\nc\np edge 4 4\ne 1 2\ne 2 3\ne 3 1\ne 3 4\n", NUMBERS, "DIMACS"),
    "commented.txt": ("# c made up\n# p col 4 4\ne 1 2\ne 2 3\ne 3 1\ne 3 4\n", NUMBERS, "DIMACS"),
    "pace.gr": ("p tw 4 4\n" + NUMBERED, NUMBERS, "DIMACS"),
    "out.konect": ("% sym unweighted\n% 4 4 4\n" + NUMBERED.replace("\n", " \n"), NUMBERS, "KONECT"),
    "a.mtx": ("%%MatrixMarket matrix coordinate pattern symmetric\n%\n4 4 4\n" + NUMBERED, NUMBERS, "Matrix Market"),
    "one-mark.txt": ("%MatrixMarket matrix coordinate real general\n4 4 4\n" + NUMBERED, NUMBERS, "Matrix Market"),
    "no-banner.mtx": ("4 4 4\n" + NUMBERED, NUMBERS, "Matrix Market"),
    "plain.mtx": (NUMBERED, NUMBERS, "a table"),
    "dense.mtx": ("%%MatrixMarket matrix array real symmetric\n4 4\n" + "\n".join("0110010010"), NUMBERS, "Matrix M"),
    "a.net": ('% note\n*Vertices 4\n1 "Al"\n2 "Bo"\n3 "Cy"\n4 "Di"\n*Arcs\n*Edges\n' + NUMBERED, NAMES, "Pajek"),
    "lists.net": ("*Network x\n*Vertices 4\n*Arcslist\n1 2 3\n*Edgeslist\n% note\n3 2 4\n", NUMBERS, "Pajek"),
    "matrix.net": ("*Vertices 4\n*Matrix\n0 1 1 0\n0 0 1 0\n0 0 0 1\n0 0 0 0\n", NUMBERS, "Pajek"),
    "a.paj": (f"*Vertices 4\n*Edges\n{NUMBERED}*Partition p\n*Vertices 4\n1\n1\n2\n2\n", NUMBERS, "Pajek"),
    "plain.net": (NUMBERED, NUMBERS, "a table"),
    "bare.xml": (f'<graphml><graph edgedefault="undirected">{GRAPHML}</graph></graphml>', NAMES, "GraphML"),
    "a.gexf": (f'<gexf xmlns="http://www.gephi.org/gexf"><graph>{GRAPHML}</graph></gexf>', NAMES, "GEXF"),
    "a.gml": (
        'Creator "graph [ maker"\ngraph\n[\n directed 0\n'
        + "".join(f" node [ id {n} graphics [ x 1 ] ]\n" for n in range(1, 5))
        + "".join(" edge [ source {} target {} ]\n".format(*row.split()) for row in (NUMBERED * 2).splitlines())
        + "]",
        NUMBERS,
        "GML",
    ),
    "nx.txt": (rows("{} {} {{'weight': 4, 'c': 'x y'}}"), NAMES, "NetworkX's edge list"),
    "a.adjlist": ("Al Bo Cy\nBo Cy\nCy Di\n", NAMES, "an adjacency list"),
    "bare.csv": ("0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n", FROM_0, "an adjacency matrix"),
    "named.csv": (";Al;Bo;Cy;Di\nBo;0,5;;1;\nAl;;0,5;2;\nCy;2;1;;1\nDi;;;1;\n", NAMES, "an adjacency matrix"),
    "r.txt": ('"Al" "Bo" "Cy" "Di"\n"Al" 0 1 1 0\n"Bo" 0 0 1 0\n"Cy" 0 0 0 1\n"Di" 0 0 0 0\n', NAMES, "an adjacency"),
    "numbered.csv": ("0,1\n" + rows("{},{}"), NAMES, "a table"),
    "indexed.csv": (",0,1\n0,1,2\n1,2,3\n2,3,1\n3,3,4\n", NUMBERS, "a table"),
    "prose.csv": (rows("{},{},went from A{n} to B{n}"), NAMES, "a table"),
    "browser.csv": ("a.name,type(r),b.name\n" + rows("{},KNOWS,{}"), NAMES, "a query's result"),
    "wide.csv": ("a.born,a.name,r.w,b.name,b.born\n" + rows("19{n},{},{n},{},20{n}"), NAMES, "a query's result"),
    "quotes.csv": ("\ufeffsource,target,w\n" + rows('"""{}""","""{}""",{n}'), NAMES, "a query's result"),
    "nodes.csv": (
        "a,r,b\n" + rows('"(:P {{name: ""{}"",x: [1, 2]}})",[:R],"(:P {{name: ""{}"",x: [1, 2]}})"'),
        NAMES,
        "a q",
    ),
    "paths.csv": (
        "p\n" + rows('"(:P {{name: {},note: a, b}})<-[:R {{w: 1}}]-(:P {{name: {},note: a, b}})"'),
        NAMES,
        "a q",
    ),
    "shell.txt": (
        "a.name, r.roles, b.name\n" + rows('"{}", ["x", "y\\", z"], "{}"'),
        NAMES,
        "the output of cypher-shell",
    ),
    "shell-nodes.txt": ("a, b\n" + rows('(:P {{name: "{}"}}), (:P {{name: "{}"}})'), NAMES, "the output of cypher"),
    "shell-paths.txt": ("p\n" + rows('(:P {{name: "{}", n: 1}})-[:R]->(:P {{name: "{}", n: 1}})'), NAMES, "the output"),
    "shell-box.txt": (
        "+------+\n| a.name | b.name | n |\n+------+\n" + rows('| "{}"   | "{}"   | "a | b" |') + "+------+\n\n4 rows\n"
        "ready to start consuming query after 9 ms, results consumed after another 1 ms\n",
        NAMES,
        "the output of cypher-shell",
    ),
    "resaved.csv": ("Report\n\nsource;target\n" + rows('"""{}""";"""{}"""'), NAMES, "a table"),
    "resaved.txt": (
        '"' + (BIOGRID.upper() + "\n70\t-\t12\t1\t2\tX\tY").replace("\t", '"\t"').replace("\n", '"\n"') + '"\n',
        "1-2",
        "BioGRID",
    ),
    "accents.csv": (",Zoe\u0308,Bo\nZo\xeb,0,1\nBo,1,0\n", "Bo-Zo\xeb", "an adjacency matrix"),
    "domains.csv": ("a.id,b.id\nb.id,c.id\n", "a.id-b.id b.id-c.id", "a table"),
    "apoc.csv": (APOC, "7-8 7-9 8-9", "an export of apoc"),
    "biogrid.txt": (BIOGRID + "\n70\t-\t12\t1\t2\tX\tY\n71\t12\t13\t2\t3\tY\tX\n", "1-2 2-3", "BioGRID"),
    "mitab.txt": (mitab("db:A|other:1", "db:B") + mitab("db:B", "db:A") + mitab("db:B", "-"), "db:A-db:B", "MITAB"),
}
