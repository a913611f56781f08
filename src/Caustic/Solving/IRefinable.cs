using Caustic.Numerics;

namespace Caustic.Solving;

/// <summary>What an engine gives the <see cref="Refiner"/>. A setting holds one value for each parameter.</summary>
internal interface IRefinable<TAnswer>
{
    IReadOnlyList<RefinementParameter> Parameters { get; }

    /// <summary>The setting with any parameter raised that depends on another, as nodes do on steps.</summary>
    int[] Consistent(int[] setting) => setting;

    /// <summary>
    /// The setting of the first round: the start, or a coarser one if the start may not fit in the budget. Rounds then
    /// climb to the start, as far as they fit.
    /// </summary>
    int[] Pilot(int[] start) => start;

    /// <summary>A far cheaper setting, for a first round that overruns after all; the same if there is none.</summary>
    int[] Fallback(int[] first) => first;

    /// <summary>The values of parameter k that judge a setting. The first is about half of its own.</summary>
    int[] CheckValues(int k, int[] setting) => Parameters[k].CheckValues(setting[k]);

    /// <summary>They measure a round's checks and its answer. A single one takes the checks first.</summary>
    Workers RoundWorkers(int[] setting) => Workers.Single;

    TAnswer Measure(int[] setting);

    /// <summary>A run that will only be compared with, and so may keep less.</summary>
    TAnswer MeasureCheck(int[] setting) => Measure(setting);

    /// <summary>How far apart two answers are, as a flat vector with one entry for each quantity.</summary>
    double[] Distance(TAnswer answer, TAnswer other);

    /// <summary>The same, where only some quantities are wanted. It may be called beside another.</summary>
    double[] Distance(TAnswer answer, TAnswer other, int[] wanted) => Distance(answer, other);

    /// <summary>Does what it can of <see cref="Compare"/> ahead, beside the same for the other checks.</summary>
    void PrepareToCompare(TAnswer answer, TAnswer other)
    {
    }

    Comparison Compare(TAnswer answer, TAnswer other) => new(Distance(answer, other));

    /// <summary>
    /// How far each quantity is from what any solution must satisfy, which counts against the first parameter; null if
    /// the engine knows no such rule.
    /// </summary>
    double[]? Breaches(TAnswer answer, TAnswer[] checks) => null;

    /// <summary>The error allowed in each quantity; +∞ where no tolerance covers it.</summary>
    double[] Allowed(TAnswer answer);

    /// <summary>Smaller errors that are worth a few more rounds, though the answer stands without them.</summary>
    double[]? Wanted(TAnswer answer) => null;

    /// <summary>In proportion to the time that measuring takes.</summary>
    double Work(int[] setting);

    double Bytes(int[] setting);
}
