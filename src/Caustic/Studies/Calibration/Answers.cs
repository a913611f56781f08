namespace Caustic.Studies.Calibration;

/// <summary>What a solution is held against: the truth, or the solution of a relative.</summary>
/// <param name="Values">S at the first points of the report.</param>
/// <param name="Gradients">∇S there, as [point][axis].</param>
/// <param name="Minimum">The least S over the box.</param>
/// <param name="ValueAt">S anywhere else, for the nodes of a field.</param>
internal sealed record Answers(Known[] Values, Known[][] Gradients, Known Minimum, Func<double[], Known> ValueAt)
{
    /// <summary>Whether they come from another solve, which is only held to its tolerance.</summary>
    public bool AreOfRelative { get; init; }

    /// <summary>A component of ∇S anywhere else, where the truth is known.</summary>
    public Func<double[], int, Known> DerivativeAt { get; init; } = (_, _) => Known.Nothing;

    /// <summary>Where each point's path ends, as [point][axis]; none unless they are asked for.</summary>
    public Known[][] Origins { get; init; } = [];

    /// <summary>∂S/∂k at each point; none unless the problem has that parameter.</summary>
    public Known[] Sensitivities { get; init; } = [];

    public static Answers Of(Solution solution) => new(
        Values: [.. solution.Points.Select(point => Known.From(point.Value))],
        Gradients: [.. solution.Points.Select(point => point.Gradient.Select(Known.From).ToArray())],
        Minimum: solution.Minimum is { } minimum ? Known.From(minimum.Value) : Known.Nothing,
        ValueAt: x => Known.From(solution.ValueAt(x)))
    {
        AreOfRelative = true,
    };

    /// <summary>With every value of S changed in one way. Gradients stay.</summary>
    public Answers WithValues(Func<Known, Known> change) => this with
    {
        Values = [.. Values.Select(change)],
        Minimum = change(Minimum),
        ValueAt = x => change(ValueAt(x)),
    };
}
