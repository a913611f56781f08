using System.Collections.ObjectModel;
using System.Numerics.Tensors;

namespace Caustic;

/// <summary>Everything that one solve found.</summary>
public sealed record Solution
{
    internal Solution()
    {
    }

    /// <summary>The engine that answered.</summary>
    public Engine Engine { get; internal init; }

    /// <summary>The time of the answers; <see cref="Problem.Steady"/> for the steady state.</summary>
    public double Time { get; internal init; }

    /// <summary>
    /// Every setting used, chosen or pinned, by its key in a problem file: numbers, strings, booleans and lists of
    /// them.
    /// </summary>
    public IReadOnlyDictionary<string, object> Settings { get; internal init; } =
        ReadOnlyDictionary<string, object>.Empty;

    /// <summary>How long the solve took.</summary>
    public double Seconds { get; internal init; }

    /// <summary>Whether everything that the tolerances cover met them.</summary>
    public bool Converged { get; internal init; }

    /// <summary>
    /// Whether errors are against the scheme's own answer, because ν is pinned, and not against the equation.
    /// </summary>
    public bool ErrorsAgainstScheme { get; internal init; }

    /// <summary>What the user should know about this answer.</summary>
    public IReadOnlyList<Warning> Warnings { get; internal init; } = [];

    /// <summary>The answers at the report's points.</summary>
    public IReadOnlyList<PointResult> Points { get; internal init; } = [];

    /// <summary>The minimum over the box; null on the paths engine, for signed times and for each source.</summary>
    public MinimumResult? Minimum { get; internal init; }

    /// <summary>S over the box, if <see cref="Report.Field"/> asked for it.</summary>
    public Field? Field { get; internal init; }

    /// <summary>The solutions at the report's earlier times, in their order.</summary>
    public IReadOnlyList<Solution> Snapshots { get; internal init; } = [];

    /// <summary>The solution from each source alone, for <see cref="InitialData.FromEachSource"/>.</summary>
    public IReadOnlyList<Solution> Sources { get; internal init; } = [];

    /// <summary>What a quantum engine measured besides; null on the others.</summary>
    public QuantumResult? Quantum { get; internal init; }

    /// <summary>
    /// Further figures of this engine, such as the effective sample size, by snake_case name. They hold the same kinds
    /// of value as the settings, and also estimates and nested dictionaries. JSON has them in an object named after the
    /// engine.
    /// </summary>
    internal IReadOnlyDictionary<string, object> Diagnostics { get; init; } = ReadOnlyDictionary<string, object>.Empty;

    /// <summary>Answers at any further point. Every engine gives one.</summary>
    internal Func<double[], PointResult> Evaluator { get; init; } = _ =>
        throw new InvalidOperationException("The engine keeps no state.");

    /// <summary>
    /// S at the grid engine's own nodes, whether or not a field was asked for. No tolerance covers it.
    /// </summary>
    internal Lazy<Field>? Nodes { get; init; }

    /// <summary>What a picture shows in place of the evaluator's answers; null on most engines.</summary>
    internal Sketch? Sketch { get; init; }

    internal int Dimension { get; init; }

    /// <summary>
    /// S at any point. Its error is estimated, but only the report's points are held to the tolerance.
    /// </summary>
    public Estimate ValueAt(params ReadOnlySpan<double> x) => At(x).Value;

    /// <summary>∇S at any point.</summary>
    public IReadOnlyList<Estimate> GradientAt(params ReadOnlySpan<double> x) => At(x).Gradient;

    private PointResult At(ReadOnlySpan<double> x) => x.Length == Dimension && TensorPrimitives.IsFiniteAll(x)
        ? Evaluator(x.ToArray())
        : throw new ArgumentException($"A point needs {Dimension} finite coordinates.", nameof(x));
}
