"""This module compiles an FMU's sources, and packs the archive."""

import io
import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..errors import Problem, error
from ..simulate.toolchain import CompileError, NoCompiler, build_library, find_compiler
from ..spec import Spec
from ..support.activity import working_on
from ..support.packages import missing_package
from .cross import cross_compilers
from .description import model_description
from .models import models_of
from .platforms import platforms_of
from .sources import sources


def build_fmu(spec: Spec, platforms: Sequence[str] = ()) -> tuple[bytes, tuple[Problem, ...]]:
    """Return the FMU's bytes, and the spec's warnings. With no `platforms`, its binary is the C compiler's own."""
    compilers = cross_compilers(platforms) if platforms else []
    native = [] if platforms else _native_compiler()
    try:
        import fmpy
    except ImportError:
        raise missing_package("an FMU", "fmpy") from None
    models, warnings = models_of(spec)
    texts, guid = sources(models)
    files = {name: text.encode() for name, text in texts.items()}
    entries = {
        "modelDescription.xml": model_description(models, guid, [name for name in files if name.endswith(".c")]),
        **{f"sources/{name}": content for name, content in files.items()},
    }
    for compiler, extension in compilers or [(native, fmpy.sharedLibraryExtension)]:
        library = models.identifier + extension
        try:
            with working_on(f"compiling {library}"):
                binary = _compiled(files, library, Path(fmpy.__path__[0], "c-code"), compiler)
        except CompileError as caught:
            remedy = (
                "Install ziglang again."
                if platforms
                else "Check that CC names a C99 compiler which takes gcc's options."
            )
            raise error(spec.system.place, "the FMU's sources do not compile", f"{caught}\n{remedy}") from None
        if not (found := platforms_of(binary)):
            cause = f"{compiler[0]} built a library for a platform that ltigen does not know"
            raise error(None, cause, "Name a compiler in CC that builds for Linux, macOS or Windows, on x86 or ARM.")
        entries |= {platform.path(models.identifier): binary for platform in found}
    return _zipped(entries), warnings


def _native_compiler() -> list[str]:
    try:
        return find_compiler()
    except NoCompiler as caught:
        raise error(None, str(caught), caught.remedy) from None


def _compiled(files: Mapping[str, bytes], name: str, headers: Path, compiler: Sequence[str]) -> bytes:
    with tempfile.TemporaryDirectory(prefix="ltigen-") as folder:
        library = Path(folder, name)
        build_library(files, library, ["-DDISABLE_PREFIX", f"-I{headers}"], compiler)
        return library.read_bytes()


def _zipped(entries: Mapping[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in entries.items():
            entry = zipfile.ZipInfo(name)  # with a fixed date, so that one spec and one compiler give one file
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()
