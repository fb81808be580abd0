"""Examinations over three days of two sittings each: no student has two in one day, and the rooms suffice."""

from pycsp3 import *

exams = ["algebra", "biology", "chemistry", "databases", "economics", "french", "geometry", "history"]
enrolments = [
    ["algebra", "databases", "geometry"],
    ["biology", "chemistry", "algebra"],
    ["economics", "history", "french"],
    ["databases", "economics"],
    ["chemistry", "geometry"],
    ["french", "biology"],
]
days, rooms = 3, 2
number = {exam: i for i, exam in enumerate(exams)}

# sitting[i] is when exam i takes place; an even sitting is a morning
sitting = VarArray(size=len(exams), dom=range(2 * days))

satisfy(
    # one exam a day for each student
    [sitting[number[a]] // 2 != sitting[number[b]] // 2 for taken in enrolments for a, b in combinations(taken, 2)],
    # one room for each exam
    [Count(sitting, value=s) <= rooms for s in range(2 * days)],
    # algebra comes before geometry
    sitting[number["algebra"]] < sitting[number["geometry"]],
    # the laboratory is free in the mornings only
    [sitting[number[exam]] % 2 == 0 for exam in ("biology", "chemistry")],
)
