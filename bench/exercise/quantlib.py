"""Prices the five-asset Bermudan max-call with QuantLib's least squares, and prints the result as JSON.

    python3 bench/exercise/quantlib.py PAIRS CALIBRATION_PATHS
"""
import json
import sys
import time

import QuantLib as ql

ASSETS, DATES, YEARS = 5, 9, 3
pairs, calibration = map(int, sys.argv[1:])

today = ql.Date(1, 1, 2021)
ql.Settings.instance().evaluationDate = today
days = ql.Actual365Fixed()


def curve(rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days))


volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.2, days))
asset = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(100)), curve(0.1), curve(0.05), volatility)
independent = [[float(i == j) for j in range(ASSETS)] for i in range(ASSETS)]

# The engine allows exercise at each of its time steps, so nine steps make the nine dates.
option = ql.BasketOption(
    ql.MaxBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, 100)),
    ql.AmericanExercise(today, today + 365 * YEARS),
)
option.setPricingEngine(
    ql.MCAmericanBasketEngine(
        ql.StochasticProcessArray([asset] * ASSETS, independent),
        "pseudorandom",
        timeSteps=DATES,
        antitheticVariate=True,
        requiredSamples=pairs,
        nCalibrationSamples=calibration,
        seed=1,
    )
)
start = time.perf_counter()
value = option.NPV()
seconds = time.perf_counter() - start
print(json.dumps({"value": value, "error": 1.96 * option.errorEstimate(), "seconds": seconds, "version": ql.__version__}))
