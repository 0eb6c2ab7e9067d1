"""The modified Sarnat exam's total and stage."""

from typing import Literal

from service.clinical.entries import SarnatExam

Stage = Literal["normal", "mild", "moderate", "severe"]


def category_scores(exam: SarnatExam) -> tuple[int, ...]:
    reflexes, autonomic = max(exam.suck, exam.moro), max(exam.pupils, exam.heart_rate, exam.breathing)
    return exam.consciousness, exam.spontaneous_activity, exam.posture, exam.tone, reflexes, autonomic


def total(exam: SarnatExam) -> int:
    return sum(category_scores(exam))


def stage(exam: SarnatExam) -> Stage:
    scores = category_scores(exam)
    moderate, severe = scores.count(2), scores.count(3)
    if moderate + severe < 3:
        return "mild" if any(scores) else "normal"
    if moderate == severe:
        return "severe" if exam.consciousness == 3 else "moderate"
    return "severe" if severe > moderate else "moderate"
