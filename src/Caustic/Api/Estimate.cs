using Caustic.Numerics.Intervals;

namespace Caustic;

/// <summary>A computed number with its error, or the reason why there is none.</summary>
public sealed record Estimate
{
    /// <summary>The <see cref="Code"/> of a point that no path reaches. It is an answer, not a failure.</summary>
    public const string Unreachable = "unreachable";

    internal Estimate(double? value, double error) => (Value, Error) = (value, error);

    /// <summary>The number; null if there is none.</summary>
    public double? Value { get; }

    /// <summary>
    /// An honest guess at the size of the true error; a half-width at the confidence where it is statistical.
    /// </summary>
    public double Error { get; internal init; }

    /// <summary>
    /// Bounds that hold the true value, and the number too. They are proved by interval arithmetic; null where nothing
    /// was proved.
    /// </summary>
    public (double Low, double High)? Bounds => Proved is { } proved ? (proved.Lower, proved.Upper) : null;

    /// <summary>Why there is no number, as a word for programs.</summary>
    public string? Code { get; private init; }

    /// <summary>Why there is no number, as a sentence.</summary>
    public string? Reason { get; private init; }

    private Interval? Proved { get; init; }

    /// <summary>The number and its error, or the reason.</summary>
    public override string ToString() =>
        Value is { } value ? FormattableString.Invariant($"{value:G10} ± {Error:0.0e0}") : $"none: {Reason}";

    internal static Estimate None(string code, string reason) =>
        new(null, double.PositiveInfinity) { Code = code, Reason = reason };

    /// <summary>
    /// From plain numbers: +∞ is a point that no path reaches, and anything else not finite is no number.
    /// </summary>
    internal static Estimate Of(double value, double error)
    {
        if (double.IsPositiveInfinity(value)) return None(Unreachable, "No path reaches this point.");
        if (double.IsFinite(value + error)) return new(value, error);
        return None("undefined", "It has no finite value here, or its error could not be bounded.");
    }

    /// <summary>The same number, with proved bounds on the truth. They are widened to hold it.</summary>
    internal Estimate Within(Interval? bounds) =>
        this with { Proved = Value is { } value && bounds is { } proved ? Interval.Hull(proved, value) : null };

    /// <summary>
    /// The same number, with an error that reaches at least as far as a better estimate's does. The truth is now that
    /// one's, and so are any bounds.
    /// </summary>
    internal Estimate Covering(Estimate reference)
    {
        if (Value is not { } value) return this;
        if (reference.Value is not { } truth)
            return None("unbounded_bias", $"Its distance from the true solution is not known. {reference.Reason}");
        Estimate covering = this with { Error = Math.Max(Error, Math.Abs(value - truth) + reference.Error) };
        return Proved is null ? covering : covering.Within(reference.Proved);
    }

    /// <summary>The same number, with more error. No number stays none.</summary>
    internal Estimate Widened(double extraError) => Value is null ? this : this with { Error = Error + extraError };

    /// <summary>
    /// The same number, with a measured bias and the rounding of its own digits added to its error. With a bias
    /// that is not finite there is no number.
    /// </summary>
    internal Estimate WithBias(double bias)
    {
        const double RelativeRounding = 1e-15;
        return Value is { } value ? Of(value, Error + bias + RelativeRounding * Math.Abs(value)) : this;
    }

    /// <summary>How far a value may be from the truth that this stands for.</summary>
    internal double MaxDistanceFrom(double value) =>
        Value is { } known ? Math.Abs(value - known) + Error : double.PositiveInfinity;

    /// <summary>The number; NaN if there is none.</summary>
    internal double Number() => Value ?? double.NaN;

    /// <summary>The same quantity in other units.</summary>
    internal Estimate Times(double factor) => Value is { } value
        ? new Estimate(factor * value, Math.Abs(factor) * Error).Within((Interval)factor * Proved)
        : this;

    /// <summary>
    /// The sum with a number that has an error of its own. Bounds last if that one is bounded or exact.
    /// </summary>
    internal Estimate Plus(Estimate other)
    {
        if (Value is not { } value) return this;
        Interval? added = other is { Proved: null, Error: 0, Value: { } exact } ? exact : other.Proved;
        return new Estimate(value + other.Value, Error + other.Error).Within(Proved + added);
    }

    internal bool Meets(double tolerance) => Code == Unreachable || Error <= tolerance;
}
