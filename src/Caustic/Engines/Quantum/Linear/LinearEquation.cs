using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.LinearAlgebra;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// The linear equation of a job: u_t = Reaction·u + Drift·∇u + Σ Diffusion_jk ∂_j ∂_k u. It is a
/// parabolic equation as given, or the Cole-Hopf transform u = exp(−S/2ν) of a Hamilton-Jacobi
/// equation. Where H0 is not quadratic, the <see cref="Kernel"/> of the entropy penalisation scheme
/// (Jin and Liu, arXiv:2512.07919) takes the place of drift and diffusion.
/// </summary>
internal sealed record LinearEquation(
    Domain Domain, double Time, Expr Reaction, double[] Drift, SymmetricMatrix Diffusion)
{
    /// <summary>
    /// What every quantum engine takes. Without a box there is no register, but there is still a
    /// cost.
    /// </summary>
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
            new(Features.GeneralParabolic, Cause: null,
                "They need terms that are diagonal in position or in momentum. Solve it on the digital engine.")
            {
                Subject = "The analog engine, circuits and their costs",
            },
            new(Features.MeanFlow, "need u = exp(−S/2ν) to be periodic, and with a mean flow it is not"),
        ],
    };

    /// <summary>How u gives the values that are reported.</summary>
    public ValueMap ValueMap { get; init; } = ValueMap.Identity;

    /// <summary>The ν of the Cole-Hopf transform, if the value map is that.</summary>
    public double Nu => ValueMap.Nu;

    /// <summary>H0, if it is not quadratic.</summary>
    public Kinetic? Kernel { get; init; }

    /// <summary>u0 = InitialFactor·exp(InitialExponent).</summary>
    public Expr InitialExponent { get; init; } = Expr.Zero;

    public Expr InitialFactor { get; init; } = Expr.One;

    /// <summary>Whether derivatives are centred differences.</summary>
    public bool Differences { get; init; }

    /// <summary>Whether it evolves by qubitisation, and not by splitting.</summary>
    public bool IsQubitised { get; init; }

    public int Dimension => Drift.Length;

    /// <summary>ln|u0|.</summary>
    public Expr LogInitialSize => InitialExponent + Algebra.Apply(Op.Log, Algebra.Apply(Op.Abs, InitialFactor));

    /// <summary>The key that a refusal of u0 names.</summary>
    public string InitialKey => ValueMap.IsColeHopf ? "equation.initial" : "parabolic.initial";

    /// <summary>The key that a refusal of the reaction names.</summary>
    public string ReactionKey => ValueMap.IsColeHopf ? "equation.hamiltonian" : "parabolic.reaction";

    /// <summary>Whether the factors commute or are not split, so that steps change nothing.</summary>
    public bool OneStepIsExact => Kernel is null && !Reaction.Has(IsQubitised ? Kind.T : Kind.T | Kind.X);

    /// <summary>The equation at this ν, which a parabolic equation ignores.</summary>
    /// <exception cref="ProblemException">The quantum algorithms cannot hold the problem.</exception>
    public static LinearEquation Of(Job job, double nu)
    {
        Model model = job.Model;
        Capabilities.Require(model, job.Features);

        LinearEquation equation = model.Equation is LinearParabolicEquation
            ? ConstantPartOf(model)
            : ByColeHopf(model, nu);

        bool differences = job.Options.Space == SpaceKind.Differences;
        if (differences && equation.Kernel is not null)
        {
            throw new ProblemException("method.space",
                "Differences need a quadratic H0. Use \"spectral\", or scheme = \"parabolic\".");
        }

        bool isQubitised = job.Options.Simulation == SimulationKind.Qubitisation && job.Engine != Engine.Analog;
        if (isQubitised && equation.Kernel is not null && equation.Reaction.Has(Kind.X))
        {
            throw new ProblemException("method.simulation", "Beside a potential, an H0 that is not quadratic has no "
                + "Hamiltonian to encode: its scheme is the splitting. Use \"splitting\", or scheme = \"parabolic\".");
        }

        return equation with { Differences = differences, IsQubitised = isQubitised };
    }

    /// <summary>A parabolic equation without its general terms, which is all of it if it has none.</summary>
    public static LinearEquation ConstantPartOf(Model model)
    {
        var parabolic = (LinearParabolicEquation)model.Equation;
        return new(model.Domain, model.Time, parabolic.Reaction, parabolic.Drift, parabolic.Diffusion)
        {
            InitialFactor = parabolic.Initial,
        };
    }

    /// <summary>About the time times the norm of drift and diffusion on a register, before any cap.</summary>
    public double Stiffness(Resolution resolution) => Time * Register(resolution).Axes.Select((axis, k) =>
    {
        double wavenumber = (Differences ? 2 : Math.PI) / axis.Spacing;
        return wavenumber * (Math.Abs(Drift[k]) + Math.Abs(Diffusion[k, k]) * wavenumber);
    }).Sum();

    public void RequireBox()
    {
        if (Domain.HasBox) return;

        throw new ProblemException("domain.dimension",
            "A register needs a box. Give lower and upper, or use the paths engine.");
    }

    public PositionRegister Register(Resolution resolution)
    {
        RequireBox();
        return PositionRegister.Of(Domain, resolution.Cells, resolution.Padding);
    }

    /// <summary>
    /// The nodes of the position register and the clock together, which may be far too many to
    /// hold.
    /// </summary>
    public double Nodes(Resolution resolution)
    {
        double nodes = Math.Max(1, resolution.ClockNodes);
        foreach (Axis axis in Register(resolution).Axes) nodes *= axis.Count;
        return nodes;
    }

    /// <summary>
    /// The evolution on a register. It samples only the reaction, on a bounded number of nodes.
    /// </summary>
    public Evolution Discretise(Resolution resolution)
    {
        Axis[] axes = Register(resolution).Axes;
        var (reaction, ceiling) = new ReactionCeiling(this, axes, resolution.Padding).Bound(Reaction);
        bool hasClock = resolution.ClockNodes > 0;
        if (!hasClock) reaction = StepAverage.Of(reaction, Time, resolution.Steps, offset: IsQubitised ? 0.5 : 0);
        var evolution = new Evolution
        {
            Axes = axes,
            InitialExponent = InitialExponent,
            InitialFactor = InitialFactor,
            Potential = new DiagonalTerm(Basis.Position, Damping: ceiling - reaction, Frequency: 0),
            Kinetic = KineticTerm(axes, resolution),
            Time = Time,
            Steps = resolution.Steps,
            LogScale = ceiling * Time,
            IsQubitised = IsQubitised,

            // A clock's momentum is spectral, and so has no sparse rows.
            Stencil = IsQubitised && Differences && !hasClock ? Hop.Stencil(Drift, Diffusion, axes) : null,
        };
        return hasClock ? ClockRegister.AddTo(evolution, resolution.ClockNodes) : evolution;
    }

    /// <summary>
    /// The reaction is (V + H0(0))/2ν, and H0(0) = −min K. H0 = ½ p·Mp + b·p + c has the drift −b
    /// and the diffusion νM.
    /// </summary>
    private static LinearEquation ByColeHopf(Model model, double nu)
    {
        var (kinetic, potential) = (SplitHamiltonian)model.Hamiltonian;
        int d = model.Dimension;
        var quadratic = kinetic as QuadraticKinetic;

        double energyAtZeroMomentum = quadratic?.Constant ?? -kinetic.Pair.Rest.Cost[0];
        Expr reaction = ScaledByTerm(potential + energyAtZeroMomentum, 0.5 / nu);
        double[] drift = quadratic is null ? new double[d] : Array.ConvertAll(quadratic.Drift, b => -b);
        SymmetricMatrix diffusion = quadratic?.Matrix.Times(nu) ?? SymmetricMatrix.Diagonal(new double[d]);

        return new LinearEquation(model.Domain, model.Time, reaction, drift, diffusion)
        {
            ValueMap = ValueMap.ColeHopf(nu),
            Kernel = quadratic is null ? kinetic : null,
            InitialExponent = ScaledByTerm(model.Initial, -0.5 / nu),
        };
    }

    /// <summary>Scales term by term, so that a sum stays a sum.</summary>
    private static Expr ScaledByTerm(Expr sum, double factor) => Algebra.Sum(sum.Terms.Select(term => factor * term));

    private DiagonalTerm KineticTerm(Axis[] axes, Resolution resolution)
    {
        double step = Time / resolution.Steps;
        if (Kernel is not null && step > 0) return KernelTerm.Of(Kernel, Nu, step, axes, resolution.Cap);

        DiagonalTerm term = DriftAndDiffusion(axes);
        if (!resolution.IsCapped) return term;
        return term with { Damping = Algebra.Apply(Op.Min, term.Damping, resolution.Cap / step) };
    }

    /// <summary>
    /// ∂ has the symbol ik and ∂² has −k². Centred differences have i·sin(kΔx)/Δx and −(2
    /// sin(kΔx/2)/Δx)².
    /// </summary>
    private DiagonalTerm DriftAndDiffusion(Axis[] axes)
    {
        Expr First(int axis)
        {
            Expr k = DiagonalTerm.Wavenumber(axis);
            double spacing = axes[axis].Spacing;
            return Differences ? Algebra.Apply(Op.Sin, spacing * k) / spacing : k;
        }

        Expr Second(int axis)
        {
            Expr k = DiagonalTerm.Wavenumber(axis);
            double spacing = axes[axis].Spacing;
            Expr root = Differences ? 2 / spacing * Algebra.Apply(Op.Sin, spacing / 2 * k) : k;
            return Algebra.Power(root, 2);
        }

        Expr damping = Algebra.Sum(Diffusion.Lower.Select(entry => entry.Row == entry.Column
            ? entry.Size * Second(entry.Row)
            : 2 * entry.Size * First(entry.Row) * First(entry.Column)));
        Expr frequency = Algebra.Sum(Drift.Select((drift, axis) => -drift * First(axis)));
        return new DiagonalTerm(Basis.Fourier, damping, frequency);
    }
}
