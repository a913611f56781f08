using System.Collections.ObjectModel;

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

    /// <summary>Every setting used, chosen or pinned, by its key in a problem file: numbers, strings, booleans and lists of them.</summary>
    public IReadOnlyDictionary<string, object> Settings { get; internal init; } = ReadOnlyDictionary<string, object>.Empty;

    /// <summary>How long the solve took.</summary>
    public double Seconds { get; internal init; }

    /// <summary>Whether everything that the tolerances cover met them.</summary>
    public bool Converged { get; internal init; }

    /// <summary>Whether errors are against the scheme's own answer, because ν is pinned, and not against the equation.</summary>
    public bool ErrorsAgainstScheme { get; internal init; }

    /// <summary>What the user should know about this answer.</summary>
    public IReadOnlyList<Warning> Warnings { get; internal init; } = [];

    /// <summary>The answers at the report's points.</summary>
    public IReadOnlyList<PointResult> Points { get; internal init; } = [];

    /// <summary>The minimum over the box; null on the paths engine.</summary>
    public MinimumResult? Minimum { get; internal init; }

    /// <summary>S over the box, if <see cref="Report.Field"/> asked for it.</summary>
    public Field? Field { get; internal init; }

    /// <summary>The solutions at the report's earlier times, in their order.</summary>
    public IReadOnlyList<Solution> Snapshots { get; internal init; } = [];

    /// <summary>What a quantum engine measured besides; null on the others.</summary>
    public QuantumResult? Quantum { get; internal init; }

    /// <summary>
    /// Further figures of this engine, such as the effective sample size, by snake_case name. They hold the same kinds of
    /// value as the settings, and also estimates and nested dictionaries. JSON has them in an object named after the engine.
    /// </summary>
    internal IReadOnlyDictionary<string, object> Diagnostics { get; init; } = ReadOnlyDictionary<string, object>.Empty;

    /// <summary>Answers at any further point. Every engine gives one.</summary>
    internal Func<double[], PointResult> Evaluator { get; init; } = _ => throw new InvalidOperationException("The engine keeps no state.");

    /// <summary>S at the grid engine's own nodes, whether or not a field was asked for. No tolerance covers it.</summary>
    internal Lazy<Field>? Nodes { get; init; }

    internal int Dimension { get; init; }

    /// <summary>S at any point. Its error is estimated, but only the report's points are held to the tolerance.</summary>
    public Estimate ValueAt(params ReadOnlySpan<double> x) => At(x).Value;

    /// <summary>∇S at any point.</summary>
    public IReadOnlyList<Estimate> GradientAt(params ReadOnlySpan<double> x) => At(x).Gradient;

    private PointResult At(ReadOnlySpan<double> x) => x.Length == Dimension && System.Numerics.Tensors.TensorPrimitives.IsFiniteAll(x)
        ? Evaluator(x.ToArray())
        : throw new ArgumentException($"A point needs {Dimension} finite coordinates.", nameof(x));
}

/// <summary>Something that the user should know.</summary>
public sealed record Warning
{
    internal Warning(string code, string message) => (Code, Message) = (code, message);

    /// <summary>A word for programs.</summary>
    public string Code { get; }

    /// <summary>A sentence for people.</summary>
    public string Message { get; }
}

/// <summary>The answers at one point.</summary>
public sealed record PointResult
{
    internal PointResult(IReadOnlyList<double> x, Estimate value, IReadOnlyList<Estimate> gradient) =>
        (X, Value, Gradient) = (x, value, gradient);

    /// <summary>The point.</summary>
    public IReadOnlyList<double> X { get; }

    /// <summary>S, or u for a parabolic equation.</summary>
    public Estimate Value { get; internal init; }

    /// <summary>Its gradient.</summary>
    public IReadOnlyList<Estimate> Gradient { get; internal init; }

    /// <summary>Its second derivatives, if asked for.</summary>
    public IReadOnlyList<IReadOnlyList<Estimate>>? Hessian { get; internal init; }

    /// <summary>The values of <see cref="Report.Evaluate"/>.</summary>
    public IReadOnlyList<Estimate> Evaluate { get; internal init; } = [];

    /// <summary>The optimal path from the point, if asked for.</summary>
    public Trajectory? Trajectory { get; internal init; }
}

/// <summary>An optimal path. It starts at the point, and its time, which is time to go, falls to 0 or to where the path stops.</summary>
public sealed record Trajectory
{
    internal Trajectory(IReadOnlyList<double> t, IReadOnlyList<IReadOnlyList<double>> x, IReadOnlyList<IReadOnlyList<double>> p) =>
        (T, X, P) = (t, x, p);

    /// <summary>The times.</summary>
    public IReadOnlyList<double> T { get; }

    /// <summary>The position at each.</summary>
    public IReadOnlyList<IReadOnlyList<double>> X { get; }

    /// <summary>∇S at each.</summary>
    public IReadOnlyList<IReadOnlyList<double>> P { get; }

    /// <summary>A path through the mirrored problem, folded back between its reflecting walls.</summary>
    internal static Trajectory Folded(Domain domain, double[] t, double[][] x, double[][] p)
    {
        for (int k = 0; k < domain.Dimension; k++)
        {
            for (int i = 0; i < x.Length && domain.BoundaryOf(k) == Boundary.Reflecting; i++)
            {
                double offset = Math.IEEERemainder(x[i][k] - domain.Lower[k], 2 * domain.Length(k));
                if (x[i][k] >= domain.Lower[k] && x[i][k] <= domain.Upper[k]) continue;
                (x[i][k], p[i][k]) = (domain.Lower[k] + Math.Abs(offset), offset < 0 ? -p[i][k] : p[i][k]);
            }
        }
        return new Trajectory(t, x, p);
    }
}

/// <summary>The least value of S over the box.</summary>
public sealed record MinimumResult
{
    internal MinimumResult(Estimate value, IReadOnlyList<Estimate> location, IReadOnlyList<Estimate> functions) =>
        (Value, Location, Functions) = (value, location, functions);

    /// <summary>The least value.</summary>
    public Estimate Value { get; internal init; }

    /// <summary>Where it is reached.</summary>
    public IReadOnlyList<Estimate> Location { get; internal init; }

    /// <summary>The values of <see cref="Report.AtMinimum"/> there.</summary>
    public IReadOnlyList<Estimate> Functions { get; internal init; }
}
