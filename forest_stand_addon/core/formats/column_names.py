"""What tree files call their columns, in lower case and without spaces or accents."""

import re

# Where a file has several names of one role, the first wins. `number`, `cr` and `marks` are told
# apart by their values or units.
NAMES = {
    "id": "id treeid individualid treeno treenumber treenum treenr tree tag treetag tagno tagid "
    "baumnr baumnummer baumid bnr idarbre numarbre numeroarbre numarbr noarbre arbre identifier "
    "identifiant treeref assetid tno refno idarbol numarbol numeroarbol arbol "
    "idarvore tradid tradnr trenr treid traeid traenr puuid puunro puunumero boomnummer boomid "
    "boomnr objectid fid",
    "stem": "stemid stemtag stemno stemnumber tempstemid stem stammnr numtige tige brin idfuste "
    "fuste",
    "stand": "standid stand standname standno bestand bestandid peuplement parcelle compartment "
    "rodal idrodal avdelning kuvio",
    "plot": "plotid plot plotno plotnumber plotnum plotname plotcode probeflache probekreis "
    "flachennr flacheid parzelle stichprobe placette idplacette numplacette idplac numplac idp "
    "idparcela parcela numparcela codparcela estadillo provyta provytaid proveflate provefelt "
    "koeala",
    "subplot": "subplot subplotid subp pointid",
    "year": "year invyr inventoryyear measyear measurementyear censusyear surveyyear yearage yr "
    "jahr aufnahmejahr annee campagne ano anoinventario inventeringsar vuosi mittausvuosi census "
    "censusid censusno plotcensusnumber",
    "date": "date exactdate measurementdate surveydate inspectiondate datum aufnahmedatum fecha "
    "fechamedicion fechainventario dato mittauspvm",
    "species": "scientificname latinname botanicalname speciesname latin spclatin sciname "
    "namebotanical botanical scientific binomial genusspecies taxon taxonname artbotanisch artbot "
    "artlat artlatein namelat botanischername lateinischername wissenschaftlichername "
    "nombrecientifico nomcientific nomecientifico nomescientifico vetenskapligtnamn latinsktnamn "
    "latinsknavn vitenskapelignavn botanisknavn tieteellinennimi latijnsenaam "
    "wetenschappelijkenaam nazwalacinska latinskynazev nomlatin nomscientifique species qspecies "
    "gattungart baumart art "
    "espece essence especie specie tradslag tradart treslag treart traeart puulaji laji boomsoort "
    "spp sp spc specificepithet epithet speciescode nomtech speciesid spcode sppcode spcd spec "
    "taxonid mnemonic symbol codess codeessence ess espar",
    "genus": "genus genusname gattung gattungbotanisch gattunglat gattunglatein genre genero "
    "slakte slekt slaegt suku",
    "common_name": "commonname spccommon common namecommon englishname vernacularname artdeutsch "
    "artdtsch deutschername baumartdeutsch nomcommun nomfrancais libellefrancais nomvernaculaire "
    "speciesen speciesde speciesfr genusfr genusde treename plantname plant namedeu namedeutsch "
    "essencefrancais treetype leaftype nombrecomun nombrevulgar nomcastella nomecomum svensktnamn "
    "norsknavn dansknavn suomenkielinennimi nederlandsenaam nomecomune nomevulgar",
    "status": "newstatus status plantstatus treestatus statuscd statuscode lifestatus livedead "
    "deadalive alivedead dfstatus statut etat",
    "alive": "alive live living isalive lebend vivant vivo levande levende",
    "dead": "dead isdead snag tot abgestorben mort muerto dod kuollut",
    "removed": "removed isremoved felled gefallt abattu talado apeado avverkad fjernet faeldet "
    "kaadettu poistettu",
    "condition": "condition physiologicalcondition health vitality vitalitat zustand vigor vigour "
    "state etatsanitaire cond physcond physiologicalcond physcondition pcondition physiological "
    "structuralcondition overallcondition generalcondition conditionrating healthstatus "
    "vitalitaet estado estadosanitario estadofitosanitario vitalidad vitalitet kondition "
    "tillstand tilstand kunto conditie stato statovegetativo stanzdrowotny zdravotnistav",
    "remark": "obsarbr observation obs notes remarks comments comment bemerkung remarque note "
    "remark observations generalobservations bemerkungen observaciones anmarkning kommentar "
    "merknad bemaerkning huomautus",
    "dbh": "dbh bhd dhp diameterbreastheight diameteratbreastheight diambreastheight "
    "brusthohendurchmesser diametrehauteurpoitrine dap dn diametronormal diametroalturapecho "
    "brosthojdsdiameter brysthoydediameter brysthojdediameter rinnankorkeuslapimitta stemdiameter "
    "trunkdiameter stammdurchmesser stammdm stammdurchm diametretronc diamtronc troncdiam "
    "stemdiam trunkdiam stemdia diameter durchmesser diametre diam dia diametro durchm lapimitta "
    "lpm halkaisija dsh caliper piersnica kokoluokka bole d",
    "girth": "girth gbh cbhgirth circumference stemgirth trunkgirth trunkcircumference "
    "girthbreastheight circumferencebreastheight stammumfang stammumfg stammumf umfang stu "
    "circonference circonferencetronc circ circonf circunferencia circonferenza perimetro "
    "perimetronormal omkrets omkreds omtrek ymparys ymparysmitta umf obwod obvod pap",
    "height": "height totalheight treeheight ht hgt totht htot baumhohe baumhoehe hohe hoehe "
    "hauteur hauteurtotale hauttot haut overallheight hght hgth hoeh baumh alturatotal altura "
    "alcada altezza hojd tradhojd hoyde trehoyde hojde traehojde pituus puunpituus korkeus hoogte "
    "boomhoogte wysokosc vyska heightplanting plantingheight pflanzhohe h size grosse taille "
    "tamano storlek "
    "storrelse",
    "crown_ratio": "crownratio livecrownratio lcr cratio crratio pctcr kronenanteil kronenprozent",
    "cr": "cr",
    "marks": "marks",
    "crown_base": "crownbase crownbaseheight heightcrownbase basecrownheight heightlivecrown "
    "heightbaselivecrown htcb hcb hlc htlcb cbh kronenansatz kronenansatzhohe ka basehouppier "
    "hauteurbasehouppier crownclearance canopyclearance heightcrownclearance htcrownclearance "
    "heightcanopyclearance crownclear alturabasecopa alturaprimerarama krongrans krongranshojd "
    "latvusraja",
    "crown_length": "crownlength crowndepth kronenlange longueurhouppier",
    "crown_width": "crownwidth crowndiameter crownspread diametercrown maxcrowndiameter crowndiam "
    "crowndia branchspread canopyspread canopywidth canopydiameter spread crwidth cw "
    "kronendurchmesser kronenbreite kronedurch kronendm diametrehouppier diametrecouronne "
    "largeurhouppier envergure branchsprd driplinediameter",
    "crown_radius": "crownradius canopyradius cradius crad crownrad spreadradius kronenradius "
    "rayonhouppier driplineradius",
    "z": "z zcoord elevation elev groundelevation gelandehohe altitude altitud cota hoh moh",
    "point": "geopoint geopointd latlon latlong latlng lonlat longlat coordinates coordonnees "
    "koordinaten thegeom geom geometry wkt geolocation location point position shape",
    "distance": "distance dist stemdistance horizontaldistance hdist entfernung distanz distarbre "
    "distancia avstand etaisyys",
    "azimuth": "azimuth azimut stemazimuth azi azm az bearing azarbre rumbo acimut suunta",
    "per_area": "expansionfactor expansion expfactor expf exp ef tph tpa tpaunadj sph density "
    "treesper stemsper stemdensity plantingdensity stocking dichte densite nha factorexpansion "
    "factorexp fexp densidad runkoluku tathet tetthet",
    "count": "count treecount numberoftrees nooftrees numtrees ntrees numberofplants quantity qty "
    "trees stems plants frequency freq tally anzahl stk stuck stuckzahl stammzahl menge nombre nb "
    "quantite effectif tiges nombretiges nbtiges nombrearbres nbarbres nombreplants noplants qnty "
    "quant cantidad unidades uds pies npies numeropies numeroarboles antal antall stammar "
    "lukumaara kpl aantal",
    "number": "number no nr num numero nummer",
    "percent": "percent share mix proportion anteil mischungsanteil part porcentaje andel osuus "
    "mixture",
    "spacing": "spacing plantspacing plantingdistance centres centers ctrs pflanzabstand abstand "
    "pflanzverband verband espacement ecartement plantingcentres plantingspacing ctr "
    "espaciamiento marcoplantacion plantavstand planteavstand planteafstand istutusvali",
    "row_spacing": "rowspacing betweenrows reihenabstand interligne radavstand raekkeafstand",
    "plot_area": "plotarea plotsize flachengrosse surfaceplacette superficieparcela areaparcela",
    "crs": "crs epsg srid",
    "source_crs": "sourcecrs",
    "boundary": "boundarywkt",
    "format_version": "formatversion",
    "age_class": "ageclass lifestage agedescription maturity agegroup agecategory agestage "
    "growthstage altersklasse altersphase altersstufe entwicklungsphase stadedeveloppement "
    "classeage claseedad edadrelativa aldersklass aldersklasse aldersfas ikaluokka",
    "age": "age ageyears ageyrs ageyr alter alterjahre baumalter standalter edad idade eta alder "
    "ika leeftijd wiek vek",
    "planted": "planted",
}


def _shortened(words: str) -> str:
    """Return a pattern for each of the words, whole or cut to three letters or more."""
    return "|".join(word[:end] for word in words.split() for end in range(len(word), 2, -1))


def _in_either_order(first: str, second: str) -> re.Pattern[str]:
    return re.compile(f"(?:{first})s?(?:{second})|(?:{second})(?:{first})")


_STEM = "stem|bole|stm|st|trunk|trnk|stamm?e?|tronco?|fuste|runko|rungon|fusto|pnia|pni|kmene"
_CROWN = "crown|crwn|crn|canopy|kron(?:en?)?|krn?|kroon|houppier|couronne|copa|capcada|"
_CROWN += "chioma|latvus|latvuksen|korony|koruny"
_DIAMETER = "d|dm|lpm|srednica|prumer|" + _shortened(
    "diameter diametre diametro durchmesser lapimitta halkaisija"
)
_GIRTH = "umfg|perim|perimetro|circonferenza|obwod|obvod|" + _shortened(
    "girth circumference circonference circunferencia umfang omkrets omkreds omfang "
    "omtrek ymparysmitta"
)
_WIDTH = "sprd|wdth|" + _shortened("width spread breite bredde anchura largeur leveys utbredning")
_RADIUS = "r|" + _shortened("radius radii radie radio rayon")
_WHEN = "date|dt|year|yr|on|datum|jahr|am|annee|fecha|ano|dato|ar|pvm|vuosi|jaar|anno|data|rok"
_REMOVAL = "removal|removed?|fell(?:ed|ing)?|cut|harvest(?:ed)?|entnahme|fa?e?ll(?:ung)?|gefae?llt|"
_REMOVAL += "rodung|abattage|abattu|baja|tala|apeo|avverkning|avverkad|fallning|faeldning|faeldet|"
_REMOVAL += "fjernet|kaato|poisto|kap|rooi"
_PLANTING = "plant(?:ed|ing|ation|acion|acao|ering[s]?|e)?|pflanz(?:ung)?|gepflanzt|impianto|"
_PLANTING += "istutus|aanplant|kiem|posadzenia|vysadby"
_DEATH = "death|died|dead|mort(?:ality)?|absterbe|muerte|dod"
# Names that are made of two parts, each of which has many spellings and abbreviations.
COMPOUNDS = {
    "dbh": _in_either_order(_STEM, _DIAMETER.removeprefix("d|")),
    "girth": _in_either_order(_STEM, _GIRTH),
    "crown_width": _in_either_order(_CROWN, f"{_DIAMETER}|{_WIDTH}"),
    "crown_radius": _in_either_order(_CROWN, _RADIUS),
    "removed": _in_either_order(_REMOVAL, _WHEN),
    "dead": _in_either_order(_DEATH, _WHEN),
    "planted": _in_either_order(_PLANTING, _WHEN),
}
