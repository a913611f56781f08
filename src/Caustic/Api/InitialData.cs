namespace Caustic;

/// <summary>S at time 0, in one of the ways that a problem file can give it.</summary>
public sealed class InitialData
{
    private InitialData()
    {
    }

    /// <summary>That of a problem which gives none.</summary>
    internal static InitialData Missing { get; } = new();

    internal Formula? Formula { get; private init; }
    internal SampledData? Samples { get; private init; }
    internal IReadOnlyList<Formula>? Gradient { get; private init; }
    internal IReadOnlyList<SampledData>? GradientSamples { get; private init; }
    internal IReadOnlyList<IReadOnlyList<double>>? Sources { get; private init; }
    internal Formula? Region { get; private init; }
    internal bool IsEach { get; private init; }
    internal bool IsSigned { get; private init; }

    /// <summary>A formula in x.</summary>
    public static implicit operator InitialData(string formula) => FromFormula(formula);

    /// <summary>A formula in x, or a delegate.</summary>
    public static implicit operator InitialData(Formula formula) => FromFormula(formula);

    /// <summary>A function of x. It may be +∞ in places.</summary>
    public static InitialData FromFormula(Formula formula) => new() { Formula = formula };

    /// <summary>
    /// Samples that lie as nodes would, interpolated multilinearly and continued linearly outside the box.
    /// </summary>
    public static InitialData FromSamples(NumericArray samples) => new() { Samples = new(samples) };

    /// <summary>Samples that may be those of cells, or have corners of their own.</summary>
    public static InitialData FromSampledData(SampledData samples) => new() { Samples = samples };

    /// <summary>Burgers data: the gradient of S, free of curl. S is 0 at the box's lowest corner.</summary>
    public static InitialData FromGradient(params IReadOnlyList<Formula> gradient) => new() { Gradient = gradient };

    /// <summary>Burgers data as samples: one array for each component of the gradient.</summary>
    public static InitialData FromGradientSamples(params IReadOnlyList<SampledData> components) =>
        new() { GradientSamples = components };

    /// <summary>0 at these points and +∞ elsewhere.</summary>
    public static InitialData FromSources(params IReadOnlyList<IReadOnlyList<double>> sources) =>
        new() { Sources = sources };

    /// <summary>The same, with one more solve for each source alone, in <see cref="Solution.Sources"/>.</summary>
    public static InitialData FromEachSource(params IReadOnlyList<IReadOnlyList<double>> sources) =>
        new() { Sources = sources, IsEach = true };

    /// <summary>A region, inside which S is minus the time to its edge.</summary>
    public static InitialData FromSignedRegion(Formula region) => new() { Region = region, IsSigned = true };

    /// <summary>0 where the function is at most 0, and +∞ elsewhere.</summary>
    public static InitialData FromRegion(Formula region) => new() { Region = region };
}
