using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// The scheme's own u: the evolution's factors applied directly, with no ancilla, at the cost of a single mode.
/// It chooses settings and measures errors, and never gives an answer.
/// </summary>
internal sealed class ReferenceState
{
    /// <summary>What rounding leaves in an emulated amplitude, relative to the largest of u0.</summary>
    private const double Rounding = 2e-15;

    /// <summary>An amplitude must stand this far above rounding to be seen.</summary>
    private const double Contrast = 1000;

    private readonly Job job;

    public ReferenceState(Job job, LinearEquation equation, Resolution resolution)
    {
        (this.job, Resolution) = (job, resolution);
        var sampled = new SampledEvolution(equation.Discretise(resolution), job.Workers);
        if (!double.IsFinite(sampled.LogSquares))
        {
            throw new ProblemException(equation.InitialKey, "u is 0 at every node of the register, or "
                + "is not a number at one, perhaps beyond an open box. Give data that are defined everywhere, or more nodes.");
        }
        using var propagator = new SplitStepPropagator<Lanes128>(sampled, job.Budget.Cancellation);
        propagator.Run(null);
        var u = new double[sampled.Initial.Length];
        propagator.Read(0, u, new double[u.Length]);

        State = PostSelectedState.Of(sampled.Evolution, [u]);
        PositionRegister register = equation.Register(resolution);
        var estimators = new Estimators(equation.Nu, Estimators.Unit(sampled.LogSquares, sampled.Evolution.LogScale, 1), job.Confidence);
        double slightKappa = 3e-3 * register.Axes.Min(axis => axis.Spacing) / estimators.ShiftPerKappa;
        Experiments = new Experiments(State, register, estimators, new Protocol(slightKappa));
        LogSquares = sampled.LogSquares;
        Top = Math.Abs(TensorPrimitives.MaxMagnitude(sampled.Initial));
        Growth = -equation.Time * TensorPrimitives.Min(sampled.Damping) is > 1e-6 and var growth ? growth : 0;
    }

    public Resolution Resolution { get; }
    public PostSelectedState State { get; }

    /// <summary>Exact, with a probe so slight that it gives the derivative.</summary>
    public Experiments Experiments { get; }

    /// <summary>ln Σ u0², and the largest amplitude of u0 with unit length.</summary>
    public double LogSquares { get; }
    public double Top { get; }

    /// <summary>t·|λ_min| of an ill-posed flow; otherwise 0.</summary>
    public double Growth { get; }

    /// <summary>The error in an amplitude below which no emulation can go.</summary>
    public double Noise => Rounding * Top * Math.Exp(Math.Min(Growth, SampledEvolution.MostGrowth - 5));

    public double Faintest => Contrast * Noise;
    public PositionReadOut ReadOut => field ??= Experiments.ReadOut(Functions(job));
    public Peak Peak => field ??= Peak.Of(State, Experiments.Register);

    public static Expr[] Functions(Job job) => Array.ConvertAll(job.Model.AtMinimum, f => f.Substitute(Kind.T, _ => job.Model.Time));

    public double Amplitude(double[] x) => Amplitudes(PostSelectedState.Point(x))[0];
    public double[] Amplitudes(Grid points) => Array.ConvertAll(State.At(points), Math.Sqrt);

    /// <summary>The change in a value for each unit of change in its amplitude.</summary>
    public double Sensitivity(double amplitude) =>
        Experiments.Estimators is { Nu: > 0 and var nu } ? 2 * nu / amplitude : Math.Exp(Experiments.Estimators.LogUnit / 2);
}
