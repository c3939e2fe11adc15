"""What headers call things, in English, German, French, Spanish, Italian and Dutch."""

import re
import unicodedata

TIME = (
    r"\b(time|date|datetime|timestamp|stamp|ts|epoch|unix|utc|period|interval|mtu|zeit\w*|uhrzeit|datum|heure"
    r"|horodat\w*|fecha|hora|data|ora|tijd\w*|start|end|from|von|month|t|dt)\b"
)
END = r"\b(end|ending|ends|to|until|stop|bis|ende|fin|hasta|fine|tot|eind\w*|he)\b"
START = r"\b(start\w*|begin\w*|from|von|ab|debut|inicio|desde|inizio|van)\b"
YEAR = r"^(year|yr|jahr|annee|ano|anno|jaar)$"
MONTH = r"^(month|mo|monat|mois|mes|mese|maand)$"
DAY = r"^(day|dy|tag|jour|dia|giorno|dag)$"
HOUR = r"^((delivery|trading|operating) )?(hours?|hr|he|stunde|heure|hora|ora|uur)\b"
DAY_OF_YEAR = r"^(doy|yday|day of (the )?year|julian day)$"
PERIOD = r"\b(period[eo]?|interval|intervall?o?|sp|slot|block|quarter|isp|ptu|time|hhmm|zeit|uhrzeit)\b"
MINUTE = r"^(min|minutes?|minuto|minuut)$"

POWER = r"power(ac|dc|k?w)?\b(?! factor)|leistung|puissance|potencia|potenza|vermogen|output|\b(p|pac|wac|tot w)\b"
PV = (
    r"\b(pv|solar\w*|fv)\b|produ[ckz]|generat|generac|yield|erzeug|ertrag|opwek|opbrengst|fotovolt|photovolt"
    r"|rendement"
)
LOAD = (
    r"\b(load|last|usage|use|demand|home|house|household)\b|consum(?!ed directly)|verbrauch|consomm|verbruik|netzlast"
)
PRICE = r"price|preis|prix|precio|prezzo|prijs|tarif|\b(lmp|rrp|spot)\b"
SUNLIGHT = r"\b(ghi|poa|gti|dni|dhi)\b|irradi|radiation|strahlung|straling|rayonnement|\bglob"
IN_PLANE = r"\b(poa|gti|plane|tilted|inc|inclined)\b|modulebene|^g i\b"
HORIZONTAL = r"\b(ghi|global|shortwave|hor)\b|^g h$|globalstrahlung"
PART_OF_SUNLIGHT = r"\b(dni|dhi|beam|direct|dire[kc]t\w+|diff\w*|g[bd])\b"
WHOLE = r"\b(ac|pac|wac|total|tot|gesamt\w*|totale?|totaal|sum|active|wirk\w*|e grid)\b"
PART = (
    r"\b(dc|pdc|mppt?|string|phs|phase|l [123]|limit|setpoint|rated|nominal|max|min|soc|clearsky|clear sky|self|direct"
    r"|directly|input|pac [rst]|[19]0)\b|reactiv|apparent|blind|schein|batter|bater|eigen|autocon|loss|verlust"
    r"|theoreti|uncert|\b(source|flag|quality|capacity)\b"
)
OTHER_QUANTITY = r"\b(costs?|revenue|kosten|cout|coste|costo|voltage|spannung|current$|temp|temperature?)\b"
ZONE = r"time ?zone|zeitzone|fuseau|zona horaria|fuso|tijdzone|\btz\b"
IDENTITY = r"\b(id|code|ean|serial|sn|inv|inverter|channel|sequence)$"
COUNTER = r"counter|cumul|kumul|acumul|lifetime|zahler|register|meterstand|compteur|\b(index|today|etoday|etotal)\b"
UNIT = r"^(units?|uom|unit of measure\w*|einheit|unite|unidad|unita|eenheid)$"
SERIES_NAME = r"^(entity id|statistic id|field|sensor|series|metric|tag|name|variable|parameter|channel|device)$"
VALUE = r"^(state|value|wert|valeur|valor|valore|waarde)$"


def plain(text: str) -> str:
    """Lower-case words with no accents or marks: 'GridMs.TotW' is 'grid ms tot w'."""
    text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))).lower()


def has(pattern: str, text: str) -> bool:
    return re.search(pattern, plain(text)) is not None
