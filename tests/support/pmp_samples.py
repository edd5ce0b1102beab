"""One small polynomial matrix program, in each format.

Maximise −y subject to [[1 + t², y·t], [y·t, 4]] ⪰ 0 for t ≥ 0. The optimum is 2.
"""

import json

MATRIX = [
    [[["1", "0", "1"], ["0"]], [["0"], ["0", "1"]]],
    [[["0"], ["0", "1"]], [["4"], ["0"]]],
]
BLOCKS = "PositiveMatrixWithPrefactorArray"

MATHEMATICA = """(* a (* nested *) comment, with SDP[ in it *)
SDP[{0, -1}, {1, 0},
 {PositiveMatrixWithPrefactor[DampedRational[1, {-1}, 0.5`200., x],
   {{{1 + x^2, 0}, {0, x}},
    {{0, x}, {4, 0}}}]}]
"""

_VECTOR = "<polynomialVector>{}</polynomialVector>\n"


def _polynomials(lists):
    coefficients = ("".join(f"<coeff>{number}</coeff>" for number in one) for one in lists)
    return "".join(f"<polynomial>{text}</polynomial>" for text in coefficients)


XML = f"""<?xml version="1.0"?>
<sdp><objective><elt>0</elt><elt>-1</elt></objective>
<polynomialVectorMatrices><!-- one block -->
<polynomialVectorMatrix id="a"><rows>2</rows><cols>2</cols><elements>
{"".join(_VECTOR.format(_polynomials(entry)) for row in MATRIX for entry in row)}</elements>
<samplePoints><elt>0</elt><elt>1</elt><elt> 4 </elt></samplePoints>
<sampleScalings><elt>1</elt><elt>0.25</elt><elt>0.0625</elt></sampleScalings>
<bilinearBasis>{_polynomials([["1"], ["-1", "1"]])}</bilinearBasis>
</polynomialVectorMatrix></polynomialVectorMatrices></sdp>
"""


def json_text(objective=("0", "-1"), normalization=None, **block):
    program = {"objective": objective, BLOCKS: [{"polynomials": MATRIX} | block]}
    if normalization is not None:
        program["normalization"] = normalization
    return json.dumps(program, indent=1)


def prefactor(constant, base, *poles):
    return {"constant": constant, "base": base, "poles": poles}


def written(folder, name, text):
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return path
