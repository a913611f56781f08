using System.Collections.ObjectModel;

namespace Caustic;

/// <summary>
/// The equation S_t + H(t, x, ∇S) = viscosity·ΔS, its domain, and the questions to answer.
/// The properties follow the keys of a problem file.
/// </summary>
public sealed record Problem
{
    /// <summary>As a <see cref="Time"/>: solve until S stops changing.</summary>
    public const double Steady = double.PositiveInfinity;

    /// <summary>
    /// H(t, x, p), which must be convex in p except on the grid engine. Give this, <see cref="Lagrangian"/>,
    /// <see cref="Control"/> or <see cref="Parabolic"/>.
    /// </summary>
    public Formula? Hamiltonian { get; init; }

    /// <summary>L(t, x, v), the Legendre transform of H; +∞ at velocities that are not allowed.</summary>
    public Formula? Lagrangian { get; init; }

    /// <summary>V(t, x), added to H. A delegate hides its structure, so a potential that is one goes here.</summary>
    public Formula? Potential { get; init; }

    /// <summary>A linear parabolic equation, in place of the Hamilton-Jacobi equation.</summary>
    public ParabolicEquation? Parabolic { get; init; }

    /// <summary>A control problem or a game, in place of the equation and its initial data.</summary>
    public OptimalControl? Control { get; init; }

    /// <summary>S at time 0, or u for a parabolic equation. A string converts to it.</summary>
    public InitialData Initial { get; init; } = InitialData.Missing;

    /// <summary>The final time, or <see cref="Steady"/>.</summary>
    public required double Time { get; init; }

    /// <summary>One number, or one for each axis. None asks for the viscosity solution.</summary>
    public IReadOnlyList<double> Viscosity { get; init; } = [];

    /// <summary>A function of (t, x) that S never falls below.</summary>
    public Formula? Floor { get; init; }

    /// <summary>A function of (t, x) that S never rises above: a path may end at that price. The floor wins.</summary>
    public Formula? Ceiling { get; init; }

    /// <summary>The rate λ in S_t + λS + H = 0.</summary>
    public double Discount { get; init; }

    /// <summary>Where the problem is posed.</summary>
    public required Domain Domain { get; init; }

    /// <summary>Named numbers, vectors and matrices for any formula.</summary>
    public IReadOnlyDictionary<string, NumericArray> Parameters { get; init; } =
        ReadOnlyDictionary<string, NumericArray>.Empty;

    /// <summary>Named arrays over the domain for any formula.</summary>
    public IReadOnlyDictionary<string, SampledData> Data { get; init; } = ReadOnlyDictionary<string, SampledData>.Empty;

    /// <summary>What to report.</summary>
    public Report Report { get; init; } = new();

    /// <summary>The file that the problem came from, for messages.</summary>
    internal SourceMap? Source { get; init; }
}

/// <summary>u_t = reaction·u + drift·∇u + Σ diffusion_jk ∂_j ∂_k u + source.</summary>
public sealed record ParabolicEquation
{
    /// <summary>A function of (t, x); none is 0.</summary>
    public Formula? Reaction { get; init; }

    /// <summary>One number for each axis; none is 0.</summary>
    public IReadOnlyList<double> Drift { get; init; } = [];

    /// <summary>A number or a matrix. A negative one is ill-posed, and allowed where nothing varies.</summary>
    public NumericArray Diffusion { get; init; } = 0.0;

    /// <summary>A function of (t, x) for each axis, added to <see cref="Drift"/>.</summary>
    public IReadOnlyList<Formula> VaryingDrift { get; init; } = [];

    /// <summary>
    /// Functions of (t, x), added to <see cref="Diffusion"/>: one for all axes, one for each, or a matrix row by row.
    /// </summary>
    public IReadOnlyList<Formula> VaryingDiffusion { get; init; } = [];

    /// <summary>A function of (t, x); none is 0.</summary>
    public Formula? Source { get; init; }

    /// <summary>u on absorbing walls, a function of (t, x); none is 0.</summary>
    public Formula? BoundaryValue { get; init; }
}

/// <summary>The questions to answer besides the minimum.</summary>
public sealed record Report
{
    /// <summary>Where to give S and its gradient.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Points { get; init; } = [];

    /// <summary>Functions of (t, x) to evaluate at the minimiser.</summary>
    public IReadOnlyList<Formula> AtMinimum { get; init; } = [];

    /// <summary>Earlier times at which to answer too.</summary>
    public IReadOnlyList<double> Times { get; init; } = [];

    /// <summary>Whether to give second derivatives at the points.</summary>
    public bool Hessian { get; init; }

    /// <summary>Whether to give S over the whole box, with its mean error held to the tolerance.</summary>
    public bool Field { get; init; }

    /// <summary>The nodes of that field, one number or one for each axis; none lets the solver choose.</summary>
    public IReadOnlyList<int> FieldNodes { get; init; } = [];

    /// <summary>Functions of t, x and p = ∇S to evaluate at the points, such as a feedback control.</summary>
    public IReadOnlyList<Formula> Evaluate { get; init; } = [];

    /// <summary>Whether to give the optimal path from each point.</summary>
    public bool Trajectories { get; init; }

    /// <summary>Whether to give where each optimal path meets the initial data, at the points and in a field.</summary>
    public bool Origin { get; init; }

    /// <summary>The parameters and the arrays of data by which to differentiate S at the points.</summary>
    public IReadOnlyList<string> Sensitivity { get; init; } = [];

    internal bool FollowsPaths => Origin || Sensitivity.Count > 0;

    /// <summary>A known S(t, x), for convergence studies.</summary>
    public Formula? Exact { get; init; }
}
