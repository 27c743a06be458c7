"""The substructures that `filters: stable` rules out.

They are written without reference to aromaticity, so that solvers can apply them exactly.
"""

from itertools import combinations_with_replacement


def _unsaturated_bridgehead(short: int, middle: int, long: int) -> str:
    return f"[#6X3]12{'@*' * short}@*({'@*' * middle}@1){'@*' * long}@2"


# Bredt's rule, for bicycles with up to 7 atoms in their three bridges.
_BREDT = {
    "a double bond at a bridgehead of bicyclo[{2}.{1}.{0}]".format(*bridges): _unsaturated_bridgehead(
        *bridges
    )
    for bridges in combinations_with_replacement(range(1, 6), 3)
    if sum(bridges) <= 7
}

STABLE = {
    "an O–O bond": "[#8]~[#8]",
    "a halogen on an atom other than carbon": "[#9,#17,#35,#53]~[!#6]",
    "a triple bond or an allene in a ring of up to 7 atoms": "[#6X2;r3,r4,r5,r6,r7]",
    "three N or O atoms in an open chain": "[#7,#8]~[#7,#8;!R]~[#7,#8]",
    "three saturated N or O atoms in a row": "[#7X3,#8X2]~[#7X3,#8X2]~[#7X3,#8X2]",
    "five heteroatoms in a row": "[!#6]~[!#6]~[!#6]~[!#6]~[!#6]",
    "N=NH": "[#7X2;!H0]~[#7]",
    "N=N–O": "[#7X2]~[#7X2]~[#8]",
    "OH or SH on a saturated carbon with another, or with a halogen": "[#8,#16;!H0]~[#6X4]~[#8H1,#16H1,#9,#17,#35,#53]",
    "a cumulene, a ketene or a ketenimine": "[#6]!-[#6X2]!-[!#6,X2]",
    "an alkyne that bears O or NH": "[#6]#[#6]~[#8,#7&!H0]",
    "a double bond in a three-membered ring": "[r3]!-;@[r3]",
    "two double bonds in a four-membered ring": "*1!-*~*!-*~1",
    "a double bond at a bridgehead of a three- or four-membered ring": "[#6X3;r3,r4](@*)(@*)@*",
    **_BREDT,
    "a cage with adjacent quaternary atoms in small rings": "[D4;r3,r4,r5](@*)(@*)(@*)@[D4;r3,r4]",
    "S or P outside its usual oxidation patterns": "[#16v4&!X3,#16v6&!X4,#15v3&!X3,#15v5&!X4,#15&!H0,#16&!v2&!H0]",
    "a bond between S or P atoms other than in a disulfide": "[#15,#16&!v2,#16H1,#16r3,#16r4]~[#15,#16]",
    "three S atoms in a row": "[#16]~[#16]~[#16]",
    "a thioaldehyde, or S double-bonded to a heteroatom": "[#16X1]~[!#6,!H0]",
    "a multiple bond from P, S(IV) or S(VI) to anything but O": "[#15,#16&!v2]!-[!#8]",
}
