from cosim.cli.main import main
from tests.vcd_samples import BENCH, save


def diff(folder, new):
    return main(["diff", str(save(folder, BENCH)), str(save(folder, new, "new.vcd"))])


def test_equal_files_exit_0(tmp_path, capsys):
    assert diff(tmp_path, BENCH) == 0
    assert "matches" in capsys.readouterr().out


def test_different_files_exit_1_and_say_where(tmp_path, capsys):
    assert diff(tmp_path, BENCH.replace("r0.5", "r0.6")) == 1
    assert "top.level at 0 s: golden 0.5, new 0.6" in capsys.readouterr().out


def test_an_unreadable_file_exits_2(tmp_path, capsys):
    assert diff(tmp_path, "$comment cut off") == 2
    output = capsys.readouterr()
    assert "new.vcd, line 1" in output.err
    assert not output.out


def test_a_missing_file_exits_2(tmp_path, capsys):
    assert main(["diff", str(tmp_path / "gone.vcd"), str(save(tmp_path, BENCH))]) == 2
    assert "gone.vcd" in capsys.readouterr().err
