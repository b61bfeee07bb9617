import csv

import pytest

from tools.validation import databases
from tools.validation.databases import AlarmRecord, DrugRecord, LabelledRecord


def write(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def test_missing_databases_list_nothing(tmp_path):
    listings = (databases.ptbdb, databases.ptbxl, databases.challenge2015, databases.ecgrdvq)
    assert [listing(tmp_path) for listing in listings] == [[]] * 4
    assert databases.wfdb_records(tmp_path, "ludb") == []


def test_ptbxl_labels_come_from_its_own_table(tmp_path):
    folder = tmp_path / "ptbxl"
    write(
        folder / "ptbxl_database.csv",
        "ecg_id,patient_id,scp_codes,filename_hr\n"
        "1,77.0,\"{'IMI': 15.0, 'SR': 0.0}\",records500/1_hr\n"
        "2,78.0,\"{'NORM': 100.0}\",records500/not_downloaded\n",
    )
    write(folder / "records500/1_hr.hea")
    expected = LabelledRecord(folder / "records500/1_hr", "77", "infarction")
    assert databases.ptbxl(tmp_path) == [expected]


def test_ecgrdvq_labels_come_from_its_clinical_table(tmp_path):
    folder = tmp_path / "ecgrdvq"
    table = "EGREFID,RANDID,EXTRT,RR,QT\na,1001,Dofetilide,1200,480\nb,1001,Placebo,900,NA\n"
    write(folder / "SCR-002.Clinical.Data.csv", table)
    for name in "ab":
        write(folder / f"raw/1001/{name}.hea")
    assert databases.ecgrdvq(tmp_path) == [DrugRecord(folder / "raw/1001/a", "1001", "D", 480, 50)]


def test_challenge_records_are_found_in_the_training_folder(tmp_path):
    path = tmp_path / "challenge2015/training/v1l"
    write(path.with_suffix(".hea"), "v1l 1 250\n#Ventricular_Tachycardia\n#False alarm\n")
    assert databases.challenge2015(tmp_path) == [
        AlarmRecord(path, "Ventricular_Tachycardia", False)
    ]


@pytest.mark.parametrize("listing", [databases.ptbdb, databases.challenge2015])
def test_real_headers_give_the_labels_of_the_index(data, tmp_path, listing):
    for header in (data / listing.__name__).rglob("*.hea"):
        write(tmp_path / header.relative_to(data), header.read_text(encoding="latin-1"))
    from_headers = {(record.path.name, *record[1:]) for record in listing(tmp_path)}
    assert from_headers == {(record.path.name, *record[1:]) for record in listing(data)}
    assert from_headers


def test_scp_codes_give_the_groups_of_the_index(data):
    index = data / "ptbxl/index.csv"
    if not index.exists():
        pytest.skip("a full download has no index to compare with")
    rows = list(csv.DictReader(index.read_text().splitlines()))
    groups = [databases.ptbxl_group(row["scp_codes"].split()) for row in rows]
    assert groups == [row["group"] for row in rows]
