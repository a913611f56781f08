using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.LinearAlgebra;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// The linear equation of a job: u_t = Reaction·u + Drift·∇u + Σ Diffusion_jk ∂_j ∂_k u, for u = exp(−S/2ν) or for a parabolic
/// equation's own u. Where H0 is not quadratic, the scheme's <see cref="Kernel"/> takes the place of drift and diffusion.
/// </summary>
internal sealed record LinearEquation(Domain Domain, double Time, Expr Reaction, double[] Drift, SymmetricMatrix Diffusion)
{
    /// <summary>Nodes of the clock that lie outside the run's time, to hold the tails of its packet.</summary>
    private const int ClockMargin = 8;

    /// <summary>What every quantum engine takes. Without a box there is no register, but there is still a cost.</summary>
    public static Capabilities Capabilities { get; } = new("The quantum algorithms",
        Features.Parabolic | Features.NonQuadratic | Features.Potential | Features.Viscosity | Features.NoBox
        | Features.AbsorbingWalls | Features.Field | Features.AtMinimum, "Use the grid engine.")
    {
        Reasons =
        [
            new(Features.SteadyTime, "run for a finite time"),
            new(Features.Floor, "need an evolution that is linear in u, and a floor is not"),
            new(Features.Obstacle, "need a kernel that is the same everywhere, which an obstacle breaks"),
            new(Features.Sources | Features.Region, "load u0 from a formula or samples, not sources or a region"),
            new(Features.Coupling, "need H = H0(p) + V(t, x), and this H couples momentum with position or time"),
            new(Features.MeanFlow, "need u = exp(−S/2ν) to be periodic, and with a mean flow it is not"),
        ],
    };

    /// <summary>0 for a parabolic equation.</summary>
    public double Nu { get; init; }
    public ValueMap ValueMap => ValueMap.FromRecordedNu(Nu);
    public Kinetic? Kernel { get; init; }
    public Expr InitialExponent { get; init; } = Expr.Zero;
    public Expr InitialFactor { get; init; } = Expr.One;

    /// <summary>ln|u0|.</summary>
    public Expr LogInitialSize => InitialExponent + Algebra.Apply(Op.Log, Algebra.Apply(Op.Abs, InitialFactor));

    /// <summary>Whether derivatives are centred differences.</summary>
    public bool Differences { get; init; }

    public int Dimension => Drift.Length;
    public string InitialKey => Nu > 0 ? "equation.initial" : "parabolic.initial";
    public string ReactionKey => Nu > 0 ? "equation.hamiltonian" : "parabolic.reaction";

    /// <summary>Whether the factors commute, so that steps change nothing.</summary>
    public bool OneStepIsExact => Kernel is null && !Reaction.Has(Kind.T | Kind.X);

    /// <summary>The equation at this ν, which a parabolic equation ignores.</summary>
    /// <exception cref="ProblemException">The quantum algorithms cannot hold the problem.</exception>
    public static LinearEquation Of(Job job, double nu)
    {
        Model model = job.Model;
        bool differences = job.Options.Space == SpaceKind.Differences;
        Capabilities.Require(model, job.Features);
        if (model.Equation is LinearParabolicEquation parabolic)
        {
            return new LinearEquation(model.Domain, model.Time, parabolic.Reaction, parabolic.Drift, parabolic.Diffusion)
            {
                InitialFactor = parabolic.Initial,
                Differences = differences,
            };
        }
        var (kinetic, potential) = (SplitHamiltonian)model.Hamiltonian;
        int d = model.Dimension;
        var quadratic = kinetic as QuadraticKinetic;
        if (quadratic is null && differences)
            throw new ProblemException("method.space", "Differences need a quadratic H0. Use \"spectral\", or scheme = \"parabolic\".");
        SymmetricMatrix diffusion = quadratic?.Matrix.Times(nu) ?? SymmetricMatrix.Diagonal(new double[d]);
        double rest = quadratic?.Constant ?? -kinetic.Pair.Rest.Cost[0];
        double[] drift = quadratic is null ? new double[d] : Array.ConvertAll(quadratic.Drift, b => -b);
        return new LinearEquation(model.Domain, model.Time, Scaled(potential + rest, 0.5 / nu), drift, diffusion)
        {
            Nu = nu,
            Kernel = quadratic is null ? kinetic : null,
            InitialExponent = Scaled(model.Initial, -0.5 / nu),
            Differences = differences,
        };
    }

    public void RequireBox()
    {
        if (!Domain.HasBox)
            throw new ProblemException("domain.dimension", "A register needs a box. Give lower and upper, or use the paths engine.");
    }

    public PositionRegister Register(Resolution resolution)
    {
        RequireBox();
        return PositionRegister.Of(Domain, resolution.Cells, resolution.Padding);
    }

    /// <summary>The nodes of the position register and the clock together, which may be far too many to hold.</summary>
    public double Nodes(Resolution resolution) =>
        Register(resolution).Axes.Aggregate(1.0, (nodes, axis) => nodes * axis.Count) * Math.Max(1, resolution.ClockNodes);

    /// <summary>The evolution on a register. It samples only the reaction, on a bounded number of nodes.</summary>
    public Evolution Discretise(Resolution resolution)
    {
        Axis[] axes = Register(resolution).Axes;
        var (reaction, ceiling) = new ReactionCeiling(this).Bounded(Reaction, axes, resolution.Padding);
        var evolution = new Evolution
        {
            Axes = axes,
            InitialExponent = InitialExponent,
            InitialFactor = InitialFactor,
            Potential = new DiagonalTerm(Basis.Position, ceiling - reaction, 0),
            Kinetic = Kinetic(axes, Time / resolution.Steps, resolution.Cap),
            Time = Time,
            Steps = resolution.Steps,
            LogScale = ceiling * Time,
        };
        return resolution.ClockNodes > 0 ? WithClock(evolution, resolution.ClockNodes) : evolution;
    }

    /// <summary>Scales term by term, so that a sum stays a sum.</summary>
    private static Expr Scaled(Expr sum, double factor) => Algebra.Sum(sum.Terms.Select(term => factor * term));

    /// <summary>H(t) becomes P_s + H(s). The clock's packet is as narrow as its nodes can carry; s is held to the run's time.</summary>
    private static Evolution WithClock(Evolution evolution, int nodes)
    {
        int d = evolution.Axes.Length;
        double spacing = evolution.Time / Math.Max(nodes - ClockMargin, nodes / 2), spread = 0.8 * spacing;
        var clock = new Axis(-Math.Min(ClockMargin, nodes / 2) / 2 * spacing, spacing, nodes, true);
        double squares = clock.Coordinates().Sum(s => Math.Exp(-s * s / (2 * spread * spread)));
        Expr s = Expr.X(d), held = Algebra.Apply(Op.Min, Algebra.Apply(Op.Max, s, 0), evolution.Time);
        return evolution with
        {
            Axes = [.. evolution.Axes, clock],
            HasClock = true,
            InitialExponent = evolution.InitialExponent - s * s / (4 * spread * spread) - Math.Log(squares) / 2,
            Potential = evolution.Potential with { Damping = evolution.Potential.Damping.Substitute(Kind.T, _ => held) },
            Kinetic = evolution.Kinetic with { Frequency = evolution.Kinetic.Frequency + DiagonalTerm.Wavenumber(d) },
        };
    }

    private DiagonalTerm Kinetic(Axis[] axes, double step, double cap)
    {
        if (Kernel is not null && step > 0) return KernelSymbol.Of(Kernel, Nu, step, axes, cap);
        DiagonalTerm term = Derivatives(axes);
        return cap < Resolution.Uncapped ? term with { Damping = Algebra.Apply(Op.Min, term.Damping, cap / step) } : term;
    }

    private DiagonalTerm Derivatives(Axis[] axes)
    {
        Expr First(int k) => Differences ? Algebra.Apply(Op.Sin, axes[k].Spacing * DiagonalTerm.Wavenumber(k)) / axes[k].Spacing : DiagonalTerm.Wavenumber(k);
        Expr Chord(int k) => 2 / axes[k].Spacing * Algebra.Apply(Op.Sin, axes[k].Spacing / 2 * DiagonalTerm.Wavenumber(k));
        Expr Second(int k) => Algebra.Power(Differences ? Chord(k) : DiagonalTerm.Wavenumber(k), 2);
        var damping = Diffusion.Lower.Select(m => m.Row == m.Column ? m.Size * Second(m.Row) : 2 * m.Size * First(m.Row) * First(m.Column));
        return new DiagonalTerm(Basis.Fourier, Algebra.Sum(damping), Algebra.Sum(Drift.Select((b, k) => -b * First(k))));
    }
}
