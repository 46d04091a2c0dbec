"""`Results`."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from codec._base.errors import CodecError, warn
from codec._base.files import PathLike, read_source, write_file
from codec._base.identity import check_not_an_input
from codec._base.optional import require
from codec.rd._codec import Codec
from codec.rd._csv import format_csv, parse_csv
from codec.rd._images import ImageSource
from codec.rd._join import join_rows
from codec.rd._row import Row, as_record, column_names, failure_messages, group_by, metric_names
from codec.rd._tables import standings

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _folder_of(path: PathLike) -> str:
    return os.path.dirname(os.path.abspath(path))


class Results:
    """The rows of a sweep: one for each image, codec and setting.

    `sweep` and `Results.read_csv` make them. ``len`` counts the rows, and ``a + b`` joins two.
    """

    def __init__(
        self,
        rows: Iterable[Row] = (),
        codecs: Mapping[str, Codec] | None = None,
        images: Mapping[str, ImageSource] | None = None,
    ) -> None:
        self._rows = list(rows)
        # What the report's crops are made from, where a name or a path would not find it.
        self._codecs, self._images = dict(codecs or {}), dict(images or {})

    @classmethod
    def read_csv(cls, path: PathLike) -> "Results":
        """Read what `to_csv` wrote, also after a spreadsheet has saved it again.

        Any table with the columns ``codec``, ``image`` and ``bpp`` will do. Columns of numbers
        that `to_csv` does not write are taken as metrics.
        """
        try:
            return cls(parse_csv(read_source(path), _folder_of(path)))
        except CodecError as error:
            raise CodecError(f"{os.fspath(path)}: {error}") from None

    def to_csv(self, path: PathLike) -> None:
        """Write every row, whole or not at all. Any file but a swept image is replaced."""
        check_not_an_input(path, self._image_files(None))
        write_file(path, format_csv(self._rows, _folder_of(path)))

    def to_pandas(self) -> "pandas.DataFrame":
        """The rows as a data frame, with a column for each metric."""
        metrics = metric_names(self._rows)
        records = [as_record(row, metrics) for row in self._rows]
        return require("pandas", "to_pandas").DataFrame(records, columns=column_names(metrics))

    @property
    def failures(self) -> list[str]:
        """What went wrong, in one line for each image and cause."""
        return failure_messages(self._rows)

    def join(self, *others: "Results") -> "Results":
        """These rows and the others', matched by the names of the images.

        Where a point comes twice, the later one stays. A codec that comes in several versions
        gets them added to its name.
        """
        parts = (self, *others)
        if not all(isinstance(part, Results) for part in parts):
            raise CodecError("only Results can be joined; Results.read_csv reads a file")
        return Results(
            join_rows([row for part in parts for row in part._rows]),
            {name: codec for part in parts for name, codec in part._codecs.items()},
            {name: image for part in parts for name, image in part._images.items()},
        )

    def bd_rate(self, anchor: str, metric: str = "psnr") -> dict[str, float]:
        """Each other codec's BD-rate against `anchor`, in per cent: per image, then the mean.

        Lossless points are left out. A `CodecWarning` names each point that breaks monotony, and
        each image or codec that cannot be compared.

        Raises
        ------
        CodecError
            If no codec can be compared, as when no curves overlap.
        """
        table = standings(self._rows, anchor, metric)
        notes = dict.fromkeys(note for standing in table.values() for note in standing.notes)
        rates = {codec: standing.bd_rate for codec, standing in table.items() if standing.images}
        if not rates:
            raise CodecError(next(reversed(notes), f"there is no codec to compare with {anchor}"))
        for note in notes:
            warn(note)
        return rates

    def bd_table(self, anchor: str, metric: str = "psnr") -> "pandas.DataFrame":
        """`bd_rate` with what it rests on, as a data frame indexed by codec.

        The columns are ``bd_rate`` (NaN if there is none), ``images``, ``points`` (the fewest on
        any image), ``overlap`` and ``least_overlap`` (the mean and the smallest share of the
        anchor's score range that was compared) and ``notes``.
        """
        table = {
            codec: vars(standing) | {"notes": "; ".join(standing.notes)}
            for codec, standing in standings(self._rows, anchor, metric).items()
        }
        return require("pandas", "bd_table").DataFrame.from_dict(table, orient="index")

    def plot(
        self, metric: str | None = None, *, image: str | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """Draw score against bits per pixel with Matplotlib, and return the figure.

        Parameters
        ----------
        metric
            By default there is a panel for each metric; on `ax`, only the first is drawn.
        image
            The name of one image. By default each point is the mean over the images.
        ax
            Axes to draw on, in place of a new figure.
        """
        from codec.rd._plot import plot_curves

        return plot_curves(self._rows, metric, image, ax)

    def report(
        self, path: PathLike, *, anchor: str | None = None, images: PathLike | None = None
    ) -> None:
        """Write one self-contained HTML page of BD-rates, curves, speeds and crops at equal size.

        Parameters
        ----------
        path
            Written whole or not at all. Any file but a swept image is replaced.
        anchor
            By default libjpeg-turbo if it was swept, or else the first lossy codec.
        images
            The folder of the images, if they are no longer where they were swept.
        """
        check_not_an_input(path, self._image_files(images))
        write_file(path, self._page(anchor, images))

    def _image_files(self, folder: PathLike | None) -> set[str]:
        """Where the images were swept, and where they are if they have moved to `folder`."""
        moved = {os.path.join(folder, row.image) for row in self._rows} if folder else set()
        return moved | {row.path for row in self._rows if row.path}

    def _page(self, anchor: str | None, folder: PathLike | None) -> bytes:
        from codec.rd._crops import make_gallery
        from codec.rd._report import render_page

        return render_page(
            self._rows, anchor, lambda: make_gallery(self._rows, self._codecs, self._images, folder)
        )

    def __len__(self) -> int:
        return len(self._rows)

    def __add__(self, other: "Results") -> "Results":
        return self.join(other) if isinstance(other, Results) else NotImplemented

    def __eq__(self, other: Any) -> bool:
        return self._rows == other._rows if isinstance(other, Results) else NotImplemented

    def __repr__(self) -> str:
        codecs, images = group_by(self._rows, "codec"), group_by(self._rows, "image")
        failed = sum(bool(row.error) for row in self._rows)
        names = ", ".join(codecs) or "no codec"
        return f"<Results: {len(self)} rows ({failed} failed) of {len(images)} images with {names}>"

    def _repr_html_(self) -> str | None:
        try:
            from codec.rd._report import render_summary

            return render_summary(self._rows)
        except ImportError:  # without the extra, a notebook shows the plain form
            return None
