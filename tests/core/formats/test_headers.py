"""Spanish, Nordic and abbreviated headers."""

import pytest
from reading import read

from forest_stand_addon.core.formats.columns import recognise


@pytest.mark.parametrize(
    ("role", "headers"),
    [
        ("dbh", "DAP (cm); Diámetro normal; diam_tronco; Stammediameter; Stm Dia; STAMM_DM; lpm"),
        ("girth", "Perímetro; Stamomkrets; Stammeomfang; ST_UMFANG; Rungon ympärysmitta"),
        ("height", "altura_total; Altura del árbol; Höjd (m); Trehøyde; Højde; Pituus; Hght"),
        ("crown_width", "Diámetro de copa; Kronediameter; KRONEN_DM; Crn Sprd; Crown (m)"),
        ("crown_radius", "Radio copa; Kronradie; KR_RAD"),
        ("crown_base", "Ht Crown Clearance; Latvusraja"),
        ("species", "Especie; Nombre científico; Trädslag; Treslag; Træart; Puulaji"),
        ("plot", "ID_Parcela; Provyta; Koeala"),
        ("per_area", "factor_expansion; pies/ha"),
        ("removed", "Fälldatum; REMOVAL_DATE; Year removed; date_abattage"),
        ("x", "Coordenada X; Øst; UTM_ESTE"),
    ],
)
def test_a_header_is_understood(role, headers):
    assert {header: recognise(header).role for header in headers.split("; ")} == dict.fromkeys(
        headers.split("; "), role
    )


@pytest.mark.parametrize("header", ["Crown class", "Branch diameter", "Planned removal date"])
def test_a_look_alike_is_not(header):
    assert recognise(header) is None


def test_dm_after_crown_is_no_unit():
    assert recognise("KRONEN_DM").unit == "" and recognise("Kronenbreite dm").unit == "dm"


def test_a_spanish_inventory_is_expanded_by_its_factors(tmp_path):
    text = "ID_Parcela,ID_Arbol,especie,factor_expansion,dn,altura_total\n"
    stand = read(tmp_path, text + "1,1,Pinus nigra,500,12,5\n1,2,Pinus nigra,500,18,7")
    assert stand.stems_per_ha == pytest.approx(1000)
    assert (stand.dbh_cm.mean(), stand.height_m.mean()) == pytest.approx((15, 6))
