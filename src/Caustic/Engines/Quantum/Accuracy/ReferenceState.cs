using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// The scheme's own u: the evolution's factors applied directly, with no ancilla, at the cost of a
/// single mode. It chooses settings and measures errors, and never gives an answer.
/// </summary>
internal sealed class ReferenceState
{
    /// <summary>
    /// From rounding: what is left in an emulated amplitude, relative to the largest of u0.
    /// </summary>
    private const double RelativeRounding = 2e-15;

    /// <summary>
    /// Empirical: an ill-posed flow is taken to magnify rounding by at most e to this power.
    /// </summary>
    private const double MaxRoundingGrowth = SampledEvolution.MaxGrowth - 5;

    /// <summary>Empirical: an amplitude must stand this far above rounding to be seen.</summary>
    private const double MinSignalToRounding = 1000;

    /// <summary>
    /// Empirical: a probe that shifts u by this fraction of a cell gives the derivative.
    /// </summary>
    private const double ProbeShiftFraction = 3e-3;

    /// <summary>From rounding: a smaller growth is no sign of an ill-posed flow.</summary>
    private const double MinGrowth = 1e-6;

    private readonly Expr[] functions;

    private ReferenceState(Expr[] functions) => this.functions = functions;

    public required Resolution Resolution { get; init; }
    public required PostSelectedState State { get; init; }

    /// <summary>Exact, with a probe so slight that it gives the derivative.</summary>
    public required Experiments Experiments { get; init; }

    /// <summary>ln Σ u0².</summary>
    public required double LogSquares { get; init; }

    /// <summary>The largest amplitude of u0 with unit length.</summary>
    public required double InitialPeak { get; init; }

    /// <summary>t·|λ_min| of an ill-posed flow; otherwise 0.</summary>
    public required double Growth { get; init; }

    public ValueMap ValueMap => Experiments.Estimators.ValueMap;

    /// <summary>The error in an amplitude below which no emulation can go.</summary>
    public double RoundingError => RelativeRounding * InitialPeak * Math.Exp(Math.Min(Growth, MaxRoundingGrowth));

    /// <summary>The least amplitude that can be seen.</summary>
    public double MinAmplitude => MinSignalToRounding * RoundingError;

    /// <summary>‖u(t)‖/‖u(0)‖, before the log scale.</summary>
    public double Length => Math.Sqrt(Experiments.Success);

    /// <summary>
    /// Whether the state as a whole stands as far above rounding as an amplitude must.
    /// </summary>
    public bool IsNormVisible => Length > MinAmplitude / InitialPeak;

    public PositionReadOut ReadOut => field ??= Experiments.ReadOut(functions);
    public Peak Peak => field ??= Peak.Of(State, Experiments.Register);

    /// <summary>Evolves u0 at a resolution.</summary>
    /// <exception cref="ProblemException">The register cannot hold u0.</exception>
    public static ReferenceState Run(Job job, LinearEquation equation, Resolution resolution)
    {
        var sampled = new SampledEvolution(equation.Discretise(resolution), job.Workers);
        if (!double.IsFinite(sampled.LogSquares))
        {
            throw new ProblemException(equation.InitialKey,
                "u is 0 at every node of the register, or is not a number at one, perhaps beyond an open box. "
                + "Give data that are defined everywhere, or more nodes.");
        }

        var state = PostSelectedState.Of(sampled.Evolution, [Evolve(sampled, job.Budget.Cancellation)]);
        double logUnit = Estimators.LogUnitOf(sampled.LogSquares, sampled.Evolution.LogScale, weight: 1);
        var estimators = new Estimators(equation.ValueMap, logUnit, job.Confidence);
        double growth = -equation.Time * TensorPrimitives.Min(sampled.Damping);

        return new ReferenceState(Functions(job))
        {
            Resolution = resolution,
            State = state,
            Experiments = ExactExperiments(state, equation.Register(resolution), estimators),
            LogSquares = sampled.LogSquares,
            InitialPeak = Math.Abs(TensorPrimitives.MaxMagnitude(sampled.Initial)),
            Growth = growth > MinGrowth ? growth : 0,
        };
    }

    /// <summary>The result of another scheme, for a well-posed parabolic equation.</summary>
    /// <param name="job">The request.</param>
    /// <param name="resolution">The scheme's.</param>
    /// <param name="register">Holds the amplitudes.</param>
    /// <param name="amplitudes">u over the length of all that went into it.</param>
    /// <param name="logSquares">ln of the square of that length.</param>
    public static ReferenceState OfValues(
        Job job, Resolution resolution, PositionRegister register, double[] amplitudes, double logSquares)
    {
        var state = new PostSelectedState(register.Axes, [amplitudes]);
        var estimators = new Estimators(ValueMap.Identity, logSquares, job.Confidence);
        return new ReferenceState(functions: [])
        {
            Resolution = resolution,
            State = state,
            Experiments = ExactExperiments(state, register, estimators),
            LogSquares = logSquares,
            InitialPeak = 1,
            Growth = 0,
        };
    }

    /// <summary>The functions that are asked for at the minimiser, as formulas in x alone.</summary>
    public static Expr[] Functions(Job job) =>
        Array.ConvertAll(job.Model.AtMinimum, function => function.Substitute(Kind.T, _ => job.Model.Time));

    public double Amplitude(double[] x) => Amplitudes(PostSelectedState.Point(x))[0];

    public double[] Amplitudes(Grid points) => Array.ConvertAll(State.At(points), Math.Sqrt);

    /// <summary>The change in a value for each unit of change in its amplitude.</summary>
    public double Sensitivity(double amplitude) =>
        ValueMap.IsColeHopf ? 2 * ValueMap.Nu / amplitude : Math.Exp(Experiments.Estimators.LogUnit / 2);

    private static Experiments ExactExperiments(
        PostSelectedState state, PositionRegister register, Estimators estimators)
    {
        double kappa = ProbeShiftFraction * register.Axes.Min(axis => axis.Spacing) / estimators.ShiftPerKappa;
        return new Experiments(state, register, estimators, new Protocol(kappa));
    }

    /// <summary>One lane is enough, so it takes the narrowest vectors.</summary>
    private static double[] Evolve(SampledEvolution sampled, CancellationToken cancellation)
    {
        // Without a potential there is nothing to split, and a splitting is exact.
        if (sampled.Evolution.IsQubitised && !sampled.Evolution.Potential.IsZero)
        {
            using var unsplit = new UnsplitPropagator<Lanes128>(sampled, cancellation);
            unsplit.RunScheme();
            return Array.ConvertAll(unsplit.State, amplitude => Lanes128.Least(amplitude.Re));
        }

        using var propagator = new SplitStepPropagator<Lanes128>(sampled, cancellation);
        propagator.Run(eta: null);

        var u = new double[sampled.Initial.Length];
        propagator.Read(lane: 0, re: u, im: new double[u.Length]);
        return u;
    }
}
