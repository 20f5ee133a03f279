from rigopt.parallel.fingerprint import fingerprint


def test_it_follows_the_source_and_nothing_else(tmp_path):
    (tmp_path / "rules").mkdir()
    (file := tmp_path / "rules" / "one.py").write_bytes(b"a = 1\nb = 2\n")
    first = fingerprint(tmp_path)
    file.write_bytes(b"a = 1\r\nb = 2\r\n")
    (tmp_path / ".#one.py").write_bytes(b"an editor's file")
    (tmp_path / "one.pyc").write_bytes(b"compiled")
    assert fingerprint(tmp_path) == first
    file.write_bytes(b"a = 1\nb = 3\n")
    second = fingerprint(tmp_path)
    file.rename(file.with_name("two.py"))
    assert len({first, second, fingerprint(tmp_path)}) == 3
