"""The platforms that `--platform` names are built for by zig's C compiler."""

from collections.abc import Sequence
from importlib import resources

from ..errors import error
from ..simulate.toolchain import zig_compiler
from ..support.packages import missing_package
from ..support.suggest import did_you_mean, listing, quote

# An old glibc, so that the binary loads on the long-lived systems that importers run on.
_TARGETS = {
    "win64": "x86_64-windows-gnu",
    "linux64": "x86_64-linux-gnu.2.17",
    "darwin64": "x86_64-macos",
    "aarch64-darwin": "aarch64-macos",
    "aarch64-linux": "aarch64-linux-gnu.2.17",
}
_EXTENSIONS = {"windows": ".dll", "linux": ".so", "macos": ".dylib"}


def cross_compilers(platforms: Sequence[str]) -> list[tuple[list[str], str]]:
    """Return the command for each platform, and the extension of its libraries."""
    for name in (name for name in platforms if name not in _TARGETS):
        remedy = did_you_mean(name, _TARGETS, f"The platforms are {listing(_TARGETS)}.")
        raise error(None, f"--platform names {quote(name)}, which ltigen does not build for", remedy)
    if (zig := zig_compiler()) is None:
        raise missing_package("--platform", "ziglang")
    targets = (_TARGETS[name] for name in dict.fromkeys(platforms))
    return [([*zig, "-target", target, *_options(target)], _EXTENSIONS[target.split("-")[1]]) for target in targets]


def _options(target: str) -> list[str]:
    if "windows" not in target:
        return []
    headers = resources.files("ziglang").joinpath("lib/libc/include/any-windows-any")
    start = resources.files(__package__).joinpath("runtime/windows_start.c")
    return ["-nostdlib", "-D_UCRT", f"-isystem{headers}", str(start), "-lucrtbase"]
