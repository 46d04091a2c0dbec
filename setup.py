"""Builds the kernels. Each ``*_simd.c`` file is compiled once for every CPU tier.

``CODEC_WERROR=1`` makes warnings in the C core errors, and ``CODEC_ASSERTS=1`` turns asserts on.
``CODEC_GENERIC=1`` builds without intrinsics, as for an unknown processor. ``CODEC_CFLAGS``
overrides flags.
"""

import hashlib
import os
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

CORE = Path("codec/core")
OBJECTS = Path("build/objects")  # kept between builds, which then compile only what has changed
EMBEDDED = Path("build/embedded")

# Floats must round alike on every tier, so multiplications and additions are never fused. Signed
# overflow wraps, so that damaged files give wrong numbers at worst.
FLAGS = ["-std=gnu11", "-O3", "-g0", "-pthread", "-fvisibility=hidden", "-fwrapv"]
FLAGS += ["-ffp-contract=off", "-fno-math-errno", f"-I{CORE}", f"-I{EMBEDDED}"]
FLAGS.append("-UNDEBUG" if os.environ.get("CODEC_ASSERTS") else "-DNDEBUG")
GENERIC = bool(os.environ.get("CODEC_GENERIC"))
if GENERIC:
    FLAGS.append("-DCODEC_GENERIC")
FLAGS += os.environ.get("CODEC_CFLAGS", "").split()
WARNINGS = ["-Wall", "-Wextra", "-Wshadow", "-Wno-missing-field-initializers", "-Wno-psabi"]
if os.environ.get("CODEC_WERROR"):
    WARNINGS.append("-Werror")

# core/platform/cpu.c tests for the same features, except LZCNT, which all that have BMI2 have.
AVX2 = ["-mavx2", "-mbmi", "-mbmi2", "-mlzcnt", "-mpopcnt"]
AVX512 = [f"-mavx512{part}" for part in ("f", "bw", "dq", "vl", "vbmi", "vbmi2")]
TIERS: dict[str, list[str]] = {"baseline": []}
if (os.environ.get("ARCHFLAGS") or sysconfig.get_platform()).endswith("x86_64") and not GENERIC:
    TIERS |= {"avx2": AVX2, "avx512": AVX2 + AVX512}


def is_current(target: Path) -> bool:
    """Whether an object file is newer than everything that its compiler read."""
    try:
        inputs = target.with_suffix(".d").read_text().replace("\\\n", " ").split()[1:]
        return all(os.path.getmtime(name) < target.stat().st_mtime for name in inputs)
    except OSError:
        return False


def embed_models() -> None:
    """List each model's bytes, for the C core to include."""
    EMBEDDED.mkdir(parents=True, exist_ok=True)
    for model in CORE.glob("cdc/models/*.bin"):
        listing = EMBEDDED / f"{model.stem}.inc"
        text = "".join(f"{byte},\n" for byte in model.read_bytes())
        if not listing.exists() or listing.read_text() != text:
            listing.write_text(text)


class BuildKernels(build_ext):  # type: ignore[misc]
    def compile_unit(self, source: Path, flags: list[str]) -> str:
        command = [*self.compiler.compiler_so, *FLAGS, *flags]
        variant = hashlib.sha256(repr((command, source)).encode()).hexdigest()[:8]
        target = OBJECTS / f"{source.stem}-{variant}.o"
        if self.force or not is_current(target):
            self.spawn([*command, "-MMD", "-c", str(source), "-o", str(target)])
        return str(target)

    def build_extension(self, ext: Extension) -> None:
        units = [(Path(ext.sources[0]), ["-O2", *(f"-I{path}" for path in self.include_dirs)])]
        for source in sorted(CORE.rglob("*.c")):
            if source.stem.endswith("_simd"):
                for tier, features in TIERS.items():
                    units.append((source, [*WARNINGS, *features, f"-DTIER_NAME={tier}"]))
            else:
                units.append((source, WARNINGS))
        embed_models()
        OBJECTS.mkdir(parents=True, exist_ok=True)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            objects = list(pool.map(lambda unit: self.compile_unit(*unit), units))
        # Objects kept from a build with other flags are older than the library, yet differ from it.
        library = Path(self.get_ext_fullpath(ext.name))
        library.unlink(missing_ok=True)
        self.compiler.link_shared_object(
            objects, str(library), libraries=["m"], extra_postargs=["-pthread"]
        )


class BuildWithSamples(build_py):  # type: ignore[misc]
    """Ships the sample images, so that `codec demo` works wherever the package is installed."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            self.copy_tree("sample_images", os.path.join(self.build_lib, "codec", "_samples"))


setup(
    ext_modules=cythonize(
        [Extension("codec._kernels", ["codec/_kernels.pyx"])], build_dir="build/cython"
    ),
    cmdclass={"build_ext": BuildKernels, "build_py": BuildWithSamples},
)
