import errno
import os

import pytest

from pyucopf.errors import InputError
from pyucopf.io.files.atomic import replacing, require_writable


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "full"), InputError)],
)
def test_failure_leaves_only_the_old_file(tmp_path, failure, seen):
    (tmp_path / "out").write_text("old")
    with pytest.raises(seen), replacing(tmp_path / "out") as temporary:
        temporary.write_text("half")
        raise failure
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_new_file_has_ordinary_permissions(tmp_path):
    (tmp_path / "plain").touch()
    with replacing(tmp_path / "out.png") as temporary:
        assert temporary.suffix == ".png"
    assert (tmp_path / "out.png").stat().st_mode == (tmp_path / "plain").stat().st_mode


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and modes")
def test_link_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(mode=0o600)
    link.symlink_to(real)
    with replacing(link) as temporary:
        temporary.write_text("new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_require_writable_names_the_cause_and_leaves_nothing(tmp_path):
    require_writable(tmp_path / "out")
    with pytest.raises(InputError, match="it is a folder"):
        require_writable(tmp_path)
    with pytest.raises(InputError, match="missing does not exist"):
        require_writable(tmp_path / "missing" / "out")
    assert not list(tmp_path.iterdir())
