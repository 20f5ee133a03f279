"""Text may come in pieces of any size."""

from rigopt.readers.smtlib.syntax import commands, written

TEXT = '(echo "a ""(b"" ;") ; a comment (\n(declare-const |x\ny;| Real [0,1.5])\r\n(exit)'


def test_the_pieces_do_not_matter():
    whole = list(map(written, commands([TEXT])))
    assert whole == ['(echo "a ""(b"" ;")', "(declare-const |x\ny;| Real [ 0 , 1.5 ])", "(exit)"]
    assert list(map(written, commands(TEXT))) == whole
    assert [command.line for command in commands(TEXT)] == [1, 2, 4]


def test_a_command_is_handed_on_before_more_is_read():
    def pieces():
        yield "(check-sat)"
        raise AssertionError("it waited for more")

    assert written(next(commands(pieces()))) == "(check-sat)"
