import csv
import re

import pytest

from codec import CodecError, rd
from tests.rd.toys import from_text, sweep, toy
from tests.support import photo

PLAIN = "codec,image,setting,bytes,bpp,psnr\nwebp,é.png,0.5,12345,1.125,-30.5\n"
NAMES = ["=1+1.png", "+x", "-x", "@x", "\t=x", "'=x", "'quoted", "a;=b", 'a,"b"\n=c', "<b>é", "NA"]


def test_csv_keeps_every_value_and_holds_no_formula(tmp_path):
    images = dict.fromkeys(NAMES, photo(8, 8))
    results = sweep(images, [toy("=toy", [1, 4]), toy("fails", ["-q 5"])])
    results.to_csv(tmp_path / "out.csv")
    assert rd.Results.read_csv(tmp_path / "out.csv") == results
    with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as file:
        cells = [cell for line in csv.reader(file) for cell in line]
    assert "'=1+1.png" in cells
    assert not [cell for cell in cells if re.match(r"\s*[=+\-@]", cell)]


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace("\n", "\r").encode("cp1252"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        "sep=;\nCodec;Image;Setting;Bytes;BPP;PSNR\nwebp;é.png;0,50;12.345;1,125;\u221230,5\n",
        "My sweep,,\n\ncodec, image ,setting,bytes,bpp,psnr,remark,\n,,,\n"
        'webp, é.png,5E-01,"12,345",1.125,-30.50,good,\n',
        "psnr,bpp,bytes,setting,image,codec\n-3.05E+01,1.125,12345.0,0.5,é.png,webp",
    ],
)
def test_spreadsheet_forms_read_the_same(tmp_path, text):
    expected = from_text(tmp_path, PLAIN)
    assert expected.to_pandas().iloc[0].tolist()[:6] == [
        "webp",
        "é.png",
        "0.5",
        12345,
        1.125,
        -30.5,
    ]
    assert from_text(tmp_path, text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("codec,image,psnr\n", "codec, image, bpp"),
        (PLAIN + "a,b,1,2,3,high", "line 3: psnr must be a number; got 'high'"),
        ("codec,image,bpp,psnr\na,b,3,#VALUE!", "line 2: psnr must be a number"),
        (PLAIN + "a,b,1,2,0,4", "line 3: bpp must be a positive"),
        (PLAIN + "a,b,1,2,,4", "line 3: bpp is empty"),
        (PLAIN + "a,b,1,2,0,5,30,5", "line 3 has 8 cells"),
        (PLAIN + "a,b,1", "line 3 has 3 cells"),
        (PLAIN + 'a,b,1,2,3,"1,234"', "ambiguous"),
        ("codec,image,bpp,BPP\n", "two columns"),
    ],
)
def test_bad_csv_files_name_the_cause(tmp_path, text, message):
    with pytest.raises(CodecError, match=f"given.csv: .*{message}"):
        from_text(tmp_path, text)


def test_joining():
    image = photo(16, 16)
    first = sweep(image, toy(version="1"))
    both = (first + sweep(image, toy(version="1"), "ssim")).to_pandas()
    assert both[["psnr", "ssim"]].notna().sum().tolist() == [len(both)] * 2 == [4, 4]
    assert first + sweep(image, toy(version="1", decode=len)) == first
    assert first.join(sweep(image, toy(version="2"))).bd_rate("toy [1]") == {"toy [2]": 0}
    with pytest.raises(CodecError, match="different pictures named 'image 1'"):
        first.join(sweep(image ^ 1, toy()))


def test_plots_average_the_images_that_all_codecs_have(tmp_path):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    lines = ["a,x,1,1,30", "a,x,2,2,34", "a,y,1,3,32", "a,y,2,4,38", "a,z,1,9,9", "a,z,2,10,10"]
    lines += ["_$b^^$,x,,1,31", "_$b^^$,y,,2,33"]
    results = from_text(tmp_path, "\n".join(["codec,image,setting,bpp,psnr", *lines]))
    figure = results.plot()
    figure.savefig(tmp_path / "plot.png")
    [ax] = figure.axes
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[2, 31], [3, 36]], [[1.5, 32]]]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["a", "_$b^^$"]
    assert results.plot("psnr", image="z", ax=ax) is figure
    assert ax.lines[-1].get_xydata().tolist() == [[9, 9], [10, 10]]
    pyplot.close(figure)


def test_notebooks_show_a_table_and_curves():
    html = sweep(photo(16, 16), [toy(), toy("<i>same")])._repr_html_()
    assert "<td>+0.0%</td>" in html
    assert "<svg" in html
    assert "<i>" not in html
