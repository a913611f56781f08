namespace Caustic.Models;

/// <summary>
/// The features that an engine, a scheme or a kind of equation supports. This is the one place that refuses the rest.
/// </summary>
/// <param name="Subject">What a refusal starts with, such as "The paths engine".</param>
/// <param name="Supported">Anything that is not listed is refused, and so cannot be ignored.</param>
/// <param name="Remedy">What a refusal ends with, unless its reason has a remedy of its own.</param>
internal sealed record Capabilities(string Subject, Features Supported, string Remedy)
{
    /// <summary>Why a feature is refused, where there is more to say than that it is.</summary>
    public IReadOnlyList<Refusal> Reasons { get; init; } = [];

    public bool Supports(Features features) => (features & ~Supported) == Features.None;

    /// <summary>The same, with one more feature refused.</summary>
    public Capabilities Without(Refusal reason) =>
        this with { Supported = Supported & ~reason.Feature, Reasons = [reason, .. Reasons] };

    /// <exception cref="ProblemException">The model has a feature that is not supported.</exception>
    public void Require(Model model, Features features)
    {
        long unsupported = (long)(features & ~Supported);
        if (unsupported == 0) return;

        // That a problem is a game says more than anything else that it has.
        Features first = ((Features)unsupported).HasFlag(Features.Game)
            ? Features.Game
            : (Features)(1L << (int)long.TrailingZeroCount(unsupported));
        var (key, name) = Describe(first, model);
        Refusal? reason = Reasons.FirstOrDefault(reason => reason.Feature.HasFlag(first));
        string cause = reason?.Cause ?? $"cannot take {name}";
        string sentences = $"{reason?.Subject ?? Subject} {cause}. {reason?.Remedy ?? Remedy}";
        throw new ProblemException(model.KeyAsGiven(reason?.Key ?? key), sentences);
    }

    /// <summary>The key that asks for a feature, and the feature in words.</summary>
    private static (string Key, string Name) Describe(Features feature, Model model) => feature switch
    {
        Features.Parabolic => ("method.engine", "a [parabolic] equation"),
        Features.SteadyTime => ($"{model.Equation.Table}.time", "the steady time"),
        Features.Floor => ("equation.floor", "a floor"),
        Features.Obstacle => ("domain.obstacle", "an obstacle"),
        Features.Sources => ($"{model.Equation.Table}.initial", "sources"),
        Features.Region => ($"{model.Equation.Table}.initial", "a region"),
        Features.Coupling => (model.HamiltonianKey, "an H that couples momentum with position or time"),
        Features.NonQuadratic => (model.HamiltonianKey, "an H that is not quadratic"),
        Features.Potential => (model.HamiltonianKey, "a potential"),
        Features.MeanFlow => ("equation.initial_gradient", "data with a mean flow"),
        Features.Viscosity => (model.Nu > 0 ? "equation.viscosity" : "method.nu", "a viscosity"),
        Features.NoBox => ("domain.dimension", "a domain without a box"),
        Features.AbsorbingWalls => ("domain.boundary", "absorbing walls"),
        Features.Field => ("method.engine", "a field"),
        Features.AtMinimum => ("report.at_minimum", "functions of the minimiser"),
        Features.GeneralParabolic => (model.Equation as LinearParabolicEquation)?.General is var (key, name)
            ? (key, name)
            : ("parabolic.source", "a general parabolic equation"),
        Features.Game when model.Control is not null =>
            ("control.disturbances", "a game, whose H is not convex in p and whose value no single path has"),
        Features.Game => (model.HamiltonianKey, "an H that is not convex in p, such as a game's"),
        Features.ControlAsGiven => ("control.goal", "this control problem, which has no convex H in closed form"),
        Features.Ceiling => ("equation.ceiling", "a ceiling"),
        Features.Discount => ("equation.discount", "a discount"),
        _ => throw new ArgumentOutOfRangeException(nameof(feature), feature, "Not a single feature."),
    };
}

/// <summary>Why some features are refused.</summary>
/// <param name="Feature">One or more.</param>
/// <param name="Cause">It goes on from the subject: "cannot steer round an obstacle".</param>
/// <param name="Remedy">In place of the usual one.</param>
/// <param name="Key">The key to blame, in place of the feature's own.</param>
internal sealed record Refusal(Features Feature, string? Cause, string? Remedy = null, string? Key = null)
{
    /// <summary>In place of the usual one.</summary>
    public string? Subject { get; init; }
}
