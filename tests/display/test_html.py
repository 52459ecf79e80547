import qgcl2circ as qg
from support import parse


def test_text_stays_text_in_html_and_plots(tmp_path):
    program = qg.parse("var q # <script>$\\bad{$", name="<b>$\\bad{$")
    for subject in (
        program,
        qg.compile(program),
        qg.simulate(program),
        qg.equivalent(program, parse("var q; X[q]")),
    ):
        assert "<script>" not in subject._repr_html_() and "<b>" not in subject._repr_html_()
    qg.plot(qg.simulate(program), path=tmp_path / "a.png")
