"""Coverage-guided fuzzing of the readers: `python -m tests.files.fuzz FOLDER -max_total_time=600`.

It needs atheris. The folder keeps the inputs that reached new code.
"""

import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

if __name__ == "__main__":
    import atheris

with atheris.instrument_imports(include=["gsbm"]) if __name__ == "__main__" else nullcontext():
    import gsbm
    import gsbm.files.read
    from tests.files import test_programs
    from tests.files.test_advice import UNCLEAR
    from tests.files.test_shapes import READ, SET

_TEXTS = {name: case[0] for name, case in (SET | UNCLEAR | READ).items()} | {
    "gml": 'graph [ directed 1 node [ id 1 label "p" ] node [ id 2 ] edge [ source 1 target 2 ] ]',
    "graphml": '<graphml><key id="w" for="edge" attr.name="weight"/><graph><node id="p"/>'
    '<node id="q"/><edge source="p" target="q"><data key="w">2</data></edge></graph></graphml>',
    "gexf": '<gexf><graph><nodes><node id="1"/><node id="2"/></nodes>'
    '<edges><edge source="1" target="2" weight="2"/></edges></graph></gexf>',
    "matrix market": "%%MatrixMarket matrix coordinate real general\n3 3 2\n2 1 5\n3 1 2",
    "pajek matrix": "*Vertices 2\n*Matrix\n0 1\n2 0\n*Arcslist\n1 2",
}
_TEXTS |= {name: test_programs.READ[name][0] for name in ("r sparse", "r igraph", "r dates")}
SAMPLES = {name: x.encode() for name, x in _TEXTS.items() if isinstance(x, str)}
WORDS = [
    word.encode()
    for word in (
        *"\n\t ,;\"'#%*[]{}<>=-0²",
        *"NA inf 1e999 -1 99999999999999999999 1.5 null source target weight 2021-13-45".split(),
    )
]


def read_or_refuse(content, path):
    path.unlink(missing_ok=True)  # writing over a file makes some file systems wait for the disk
    path.write_bytes(content)
    try:
        network = gsbm.read_network(path)
    except gsbm.GsbmError as error:
        assert path.name in str(error), content
    else:
        assert len(set(network.nodes)) == network.n_nodes > 0
        assert all(0 <= end < network.n_nodes for end in (*network.sources, *network.targets))


if __name__ == "__main__":
    (corpus := Path(sys.argv[1])).mkdir(exist_ok=True)
    for name, sample in SAMPLES.items():
        (corpus / name).write_bytes(sample)
    with tempfile.TemporaryDirectory() as folder:
        atheris.Setup(sys.argv, lambda content: read_or_refuse(content, Path(folder) / "data"))
        atheris.Fuzz()
