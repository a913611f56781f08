namespace Caustic.Solving;

/// <summary>What an engine gives the <see cref="Refiner"/>. A setting holds one value for each parameter.</summary>
internal interface IRefinable<TAnswer>
{
    IReadOnlyList<RefinementParameter> Parameters { get; }

    /// <summary>The setting with any parameter raised that depends on another, as nodes do on steps.</summary>
    int[] Consistent(int[] setting) => setting;

    /// <summary>In each round the checks are measured first, and the answer last.</summary>
    TAnswer Measure(int[] setting);

    /// <summary>How far apart two answers are, as a flat vector with one entry for each quantity.</summary>
    double[] Distance(TAnswer answer, TAnswer other);

    /// <summary>The error allowed in each quantity; +∞ where no tolerance covers it.</summary>
    double[] Allowed(TAnswer answer);

    /// <summary>In proportion to the time that measuring takes.</summary>
    double Work(int[] setting);

    double Bytes(int[] setting);
}
