"""A tax that only final buyers pay breaks no identity of an input-output table if it is lost."""

import pytest

from cgelang.data import read_sam

TABLE = """product,farming,industry,Households,Government,Gross capital formation,Exports
farming,10,30,50,0,5,15
industry,20,60,90,40,45,45
{},0,0,14,0,2,0
Compensation of employees,30,90,,,,
Gross operating surplus,35,50,,,,
Taxes less subsidies on production,5,10,,,,
Output,100,240,,,,
Imports,10,60,,,,
"""


def notes(tmp_path, label, **options):
    (tmp_path / "io.csv").write_text(TABLE.format(label))
    return " ".join(read_sam(tmp_path / "io.csv", **options).guesses)


@pytest.mark.parametrize("label", ["VAT", "Net indirect taxes", "Taxes less subsidies", "Indirect taxes"])
def test_it_is_part_of_gdp(tmp_path, label):
    assert "GDP is 236 from both" in notes(tmp_path, label)


def test_an_unknown_row_is_told_with_its_amount_and_remedy(tmp_path):
    assert "it lacks `GST`, in which consumers pay 14" in notes(tmp_path, "GST")
    assert "GDP is 236 from both" in notes(tmp_path, "GST", rename={"GST": "product taxes"})
