using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>Turns a design into a device: its bases, its first state, and its Hamiltonian stage by stage.</summary>
internal sealed class DeviceBuilder
{
    /// <summary>Empirical: resolves the clock's coherent state, whose width in x̂ is 1.</summary>
    private const double ClockSampleSpacing = 0.5;

    /// <summary>Empirical: Gauss nodes for the start of a clock with more ticks than this, and with fewer.</summary>
    private const double SharpClockTicks = 12;
    private const int SharpClockStarts = 2, BroadClockStarts = 4;

    private readonly DeviceDesign design;
    private readonly Couplings couplings;
    private readonly BoundedReaction reaction;

    private DeviceBuilder(DeviceDesign design, Couplings couplings, BoundedReaction reaction)
    {
        this.design = design;
        this.couplings = couplings;
        this.reaction = reaction;
    }

    private LinearEquation Equation => design.Equation;

    /// <summary>The modes that hold u, and after them a truncated clock.</summary>
    private ModeRegister AllModes => couplings.Register;

    public static Device Build(DeviceDesign design, Workers workers)
    {
        var register = new ModeRegister([.. Enumerable.Range(0, design.Dimension).Select(k => BasisOf(design, k))]);
        Couplings couplings = CouplingsOf(design, register);
        var reaction = BoundedReaction.Of(design, workers);

        var builder = new DeviceBuilder(design, couplings, reaction);
        var (initial, logSquaredNorm) = builder.FirstState(workers);
        return new Device(couplings, builder.Histories(), workers)
        {
            Design = design,
            Register = register,
            Reaction = reaction.Formula,
            Ceiling = reaction.Ceiling,
            Initial = initial,
            LogSquaredNorm = logSquaredNorm,
        };
    }

    private static ModeBasis BasisOf(DeviceDesign design, int axis)
    {
        Axis period = design.PeriodOf(axis);
        if (design.IsTruncated(axis)) return new FockMode(design.Cutoff!.Value, period.Spacing / 2);
        return new PlaneWaves(period);
    }

    private static Couplings CouplingsOf(DeviceDesign design, ModeRegister register)
    {
        double[] drift = design.Equation.Drift;
        if (design.HasTruncatedClock)
        {
            // The clock is one more mode, which drifts by one unit of its reading in unit time.
            register = new ModeRegister([.. register.Modes, new FockMode(design.Cutoff!.Value, ClockSampleSpacing)]);
            drift = [.. drift, -1 / design.ClockUnit];
        }
        return new Couplings(register, drift, design.Equation.Diffusion, design.Tau);
    }

    /// <summary>u0 in level 0, with unit length, and ln ∫ u0² dx.</summary>
    private (double[] State, double LogSquaredNorm) FirstState(Workers workers)
    {
        Expr clock = design.HasTruncatedClock ? design.ClockExponent - Math.Log(Math.PI) / 4 : 0;
        Grid samples = AllModes.Samples;
        var (values, logSquares) =
            Evolution.SampleInitial(Equation.InitialExponent + clock, Equation.InitialFactor, samples, workers);

        double[] projected = AllModes.Project(values);
        double norm = TensorPrimitives.Norm<double>(projected);
        bool isNormalisable = norm > 0 && double.IsFinite(logSquares);
        if (!isNormalisable)
        {
            throw new ProblemException(Equation.InitialKey,
                "u is 0 in every state that the modes hold, or is not a number somewhere, perhaps beyond an open box. "
                + "Give data that are defined everywhere, or more states.");
        }

        var state = new double[couplings.Count];
        TensorPrimitives.Divide(projected, norm, state);
        return (state, logSquares + Math.Log(samples.CellVolume));
    }

    private ClockHistory[] Histories()
    {
        Expr formula = design.HasTruncatedClock ? design.Clocked(reaction.Formula) : reaction.Formula;
        var tape = Tape.OfTimeAndPosition([formula], AllModes.Modes.Length);
        if (design.HasTruncatedClock || !design.VariesInTime)
            return [new ClockHistory(1, [Stage(AllModes.Diagonal(tape, time: 0), Equation.Time)])];

        // P_s moves the clock rigidly and nothing else acts on it, so it only offsets time by where it starts.
        GaussRule starts = GaussRule.Normal(design.ClockSpread, ClockStarts());
        ClockHistory HistoryFrom(double start, double probability) => new(probability, [.. MagnusStages(tape, start)]);
        return [.. starts.Nodes.Zip(starts.Weights, HistoryFrom)];
    }

    private int ClockStarts()
    {
        if (!design.HasClock) return 1;
        return design.ClockSpread < Equation.Time / SharpClockTicks ? SharpClockStarts : BroadClockStarts;
    }

    /// <summary>
    /// The commutator-free Magnus method of order 4 (Blanes and Moan, 2006). A step is two constant Hamiltonians
    /// of half its length. Each blends those at the Gauss times ½ ∓ √3/6, with the weight ½ + √3/3 on its own.
    /// </summary>
    private IEnumerable<ChebyshevPropagator> MagnusStages(Tape reactionTape, double start)
    {
        double step = Equation.Time / design.Steps;
        double gaussOffset = Math.Sqrt(3) / 6;
        double ownWeight = 0.5 + 2 * gaussOffset;
        double[] Blend(double[] own, double[] other) => [.. other.Zip(own, (a, b) => double.Lerp(a, b, ownWeight))];

        for (int i = 0; i < design.Steps; i++)
        {
            double[] early = AllModes.Diagonal(reactionTape, start + (i + 0.5 - gaussOffset) * step);
            double[] late = AllModes.Diagonal(reactionTape, start + (i + 0.5 + gaussOffset) * step);
            yield return Stage(Blend(early, late), step / 2);
            yield return Stage(Blend(late, early), step / 2);
        }
    }

    /// <summary>B's diagonal is ceiling − reaction on u, and ceiling + 1/τ² on the fluxes.</summary>
    private ChebyshevPropagator Stage(double[] reactionValues, double duration)
    {
        if (!TensorPrimitives.IsFiniteAll<double>(reactionValues))
        {
            throw new ProblemException(Equation.ReactionKey,
                "It is not finite everywhere that a qumode reaches, which is beyond an open box. "
                + "Make it finite on the whole line.");
        }

        var diagonal = new double[couplings.Count];
        Array.Fill(diagonal, reaction.Ceiling + (design.RelaxationRate ?? 0));
        TensorPrimitives.Subtract(reaction.Ceiling, reactionValues, diagonal);
        return new ChebyshevPropagator(couplings, diagonal, duration);
    }
}
