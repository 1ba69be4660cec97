import pytest

from pipefail_core.intake.files.reading import read_files
from pipefail_core.intake.files.text_files import decode

BODY = "A1,1960,100.5,150\nA2,1971,20,100\nA3,1980,31,200\n"


@pytest.mark.parametrize(
    ("top", "headers"),
    [
        ("ID,Laid,Length,Size\n-,yyyy,[ft],(in)\n", ["ID", "Laid", "Length (ft)", "Size (in)"]),
        ("ID,Install,Pipe,\n,year,Length (ft),Size\n", ["ID", "Install year", "Length (ft)", "Size"]),
        ("ID,Pipe,,\n,Laid,Length,Size\n", ["ID", "Laid", "Length", "Size"]),
        ("Mains,2020 export\nID,Laid,Length,Size\n", ["ID", "Laid", "Length", "Size"]),
        ("a,b,c,d,e,f\n1,2,3,4,5,6\n\nID,Laid,Length,Size\n", ["ID", "Laid", "Length", "Size"]),
        ("ID,2015,2016,2017\n", ["ID", "2015", "2016", "2017"]),
    ],
)
def test_the_header_is_found_and_every_record_kept(top, headers):
    [(table,)] = read_files([("a.csv", (top + BODY).encode())])
    assert (table.headers, table.cells["ID"].tolist()) == (headers, ["A1", "A2", "A3"])
    assert table.cells.index[0] == top.count("\n") + 1


@pytest.mark.parametrize("first", ["A0,unknown,n/a,n/a", "North,,,", "M,1950,,", "A0,,,in"])
def test_an_odd_first_record_is_no_header(first):
    [(table,)] = read_files([("a.csv", f"ID,Laid,Length,Size\n{first}\n{BODY}".encode())])
    assert (table.headers, len(table.cells)) == (["ID", "Laid", "Length", "Size"], 4)


@pytest.mark.parametrize(
    ("page", "streets"),
    [
        ("cp1251", "ул. Садовая;ул. Лесная"),
        ("cp1251", "ЧУГУН;СТАЛЬ;вул. Шевченка"),
        ("cp1253", "Οδός Αθηνάς;Λεωφόρος Κηφισίας"),
        ("cp1255", "רחוב הרצל;שדרות ירושלים"),
        ("cp1256", "شارع الملك;طريق المطار"),
        ("cp1250", "Nádražní;Třída Míru;Průběžná;Česká"),
        ("cp1250", "Świętokrzyska;Łąkowa;Żelazna"),
        ("cp1254", "Atatürk Bulvarı;Bağdat;Çarşı"),
        ("cp1257", "Brīvības iela;Čaka iela;Ķengaraga;Tērbatas;Kuģu;Bruņinieku"),
        ("cp1252", "Rue de l'Église;Mühlweg;Straße;Ø 150;n° 4"),
        ("cp1252", "Åsgatan;Søndergade;São João;Peña"),
        ("cp1252", "Rue créée;6½;Àngel"),
        ("cp850", "Mühlweg;Hauptstraße;Königsallee"),
        ("cp932", "東京都水道局;ダクタイル鋳鉄管;さくら通り"),
    ],
)
def test_code_pages(page, streets):
    text = "Street\n" + streets.replace(";", "\n")
    assert decode("a.csv", text.encode(page))[0] == text
