"""Common names of stars, with their Hipparcos numbers. The 57 navigational stars are all here."""

# fmt: off
HIP_BY_NAME = {
    "Acamar": 13847, "Achernar": 7588, "Acrux": 60718, "Adhara": 33579, "Albireo": 95947, "Alcor": 65477,
    "Alcyone": 17702, "Aldebaran": 21421, "Alderamin": 105199, "Alfirk": 106032, "Algenib": 1067,
    "Algieba": 50583, "Algol": 14576, "Alhena": 31681, "Alioth": 62956, "Alkaid": 67301, "Almach": 9640,
    "Alnair": 109268, "Alnilam": 26311, "Alnitak": 26727, "Alphard": 46390, "Alphecca": 76267,
    "Alpheratz": 677, "Alshain": 98036, "Altair": 97649, "Aludra": 35904, "Ankaa": 2081, "Antares": 80763,
    "Arcturus": 69673, "Arneb": 25985, "Aspidiske": 45556, "Atria": 82273, "Avior": 41037, "Bellatrix": 25336,
    "Betelgeuse": 27989, "Canopus": 30438, "Capella": 24608, "Caph": 746, "Castor": 36850, "Cebalrai": 86742,
    "Deneb": 102098, "Denebola": 57632, "Diphda": 3419, "Dschubba": 78401, "Dubhe": 54061, "Elnath": 25428,
    "Eltanin": 87833, "Enif": 107315, "Fomalhaut": 113368, "Gacrux": 61084, "Gienah": 59803, "Hadar": 68702,
    "Hamal": 9884, "Izar": 72105, "Kaus Australis": 90185, "Kochab": 72607, "Markab": 113963, "Megrez": 59774,
    "Menkalinan": 28360, "Menkar": 14135, "Menkent": 68933, "Merak": 53910, "Miaplacidus": 45238,
    "Mimosa": 62434, "Mintaka": 25930, "Mirach": 5447, "Mirfak": 15863, "Mirzam": 30324, "Mizar": 65378,
    "Naos": 39429, "Nihal": 25606, "Nunki": 92855, "Peacock": 100751, "Phecda": 58001, "Polaris": 11767,
    "Pollux": 37826, "Procyon": 37279, "Rasalgethi": 84345, "Rasalhague": 86032, "Regulus": 49669,
    "Rigel": 24436, "Rigil Kentaurus": 71683, "Sabik": 84012, "Sadalmelik": 109074, "Sadr": 100453,
    "Saiph": 27366, "Sargas": 86228, "Scheat": 113881, "Schedar": 3179, "Shaula": 85927, "Sheliak": 92420,
    "Sigma Octantis": 104382, "Sirius": 32349, "Spica": 65474, "Suhail": 44816, "Sulafat": 93194,
    "Tarazed": 97278, "Thuban": 68756, "Unukalhai": 77070, "Vega": 91262, "Vindemiatrix": 63608,
    "Wezen": 34444, "Zaurak": 18543, "Zubenelgenubi": 72622,
}
# fmt: on

OTHER_NAMES = {
    "Agena": "Hadar",
    "Alpha Centauri": "Rigil Kentaurus",
    "Benetnasch": "Alkaid",
    "Deneb Kaitos": "Diphda",
    "Etamin": "Eltanin",
    "Gemma": "Alphecca",
    "North Star": "Polaris",
    "Polaris Australis": "Sigma Octantis",
    "Pole Star": "Polaris",
    "Rigil Kent": "Rigil Kentaurus",
    "Sigma Oct": "Sigma Octantis",
    "Wega": "Vega",
}
