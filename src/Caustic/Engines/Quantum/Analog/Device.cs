using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// The modes of a design under the Hamiltonian A − η̂B. It commutes with η̂, so each mode η of the ancilla evolves alone.
/// What the device leaves is a mixture of real branches, one for each accepted outcome of the ancilla and each reading of the clock.
/// </summary>
internal sealed class Device
{
    /// <summary>A longer series is out of reach however small the state, since its coefficients must be held.</summary>
    private const double MostTerms = 1e7;

    private readonly Couplings couplings;
    private readonly Workers workers;

    /// <summary>The stages of a run, for each time at which the clock may start, with its probability.</summary>
    private readonly (double Chance, ChebyshevPropagator[] Stages)[] histories;

    /// <summary>The modes, and after them the clock if a cutoff makes it a mode like the others.</summary>
    private readonly ModeRegister whole;

    public Device(Design design, Workers workers)
    {
        (Design, this.workers) = (design, workers);
        LinearEquation equation = design.Equation;
        Mode[] modes = [.. design.Cells.Select((_, k) =>
            design.IsTruncated(k) ? new FockMode(design.Cutoff!.Value, design.Axis(k).Spacing / 2) : (Mode)new PlaneWaves(design.Axis(k)))];
        bool truncatedClock = design is { ClockSpread: > 0, Cutoff: not null };
        Register = new ModeRegister(modes);
        whole = truncatedClock ? new ModeRegister([.. modes, new FockMode(design.Cutoff!.Value, 0.5)]) : Register;
        couplings = new Couplings(whole, truncatedClock ? [.. equation.Drift, -1 / design.ClockUnit] : equation.Drift,
            equation.Diffusion, design.Tau);

        (Reaction, Ceiling) = Bound(design, workers);
        (Initial, LogSquaredNorm) = Prepare(truncatedClock);
        var reaction = Tape.OfTimeAndPosition([truncatedClock ? design.Clocked(Reaction) : Reaction], whole.Modes.Length);
        if (truncatedClock || !design.VariesInTime)
        {
            histories = [(1, [StageOf(whole.Diagonal(reaction, 0), equation.Time)])];
            return;
        }

        // P_s moves the clock rigidly and nothing else acts on it, so it only offsets time by where it starts.
        GaussRule starts =
            GaussRule.Normal(design.ClockSpread, design.ClockSpread == 0 ? 1 : design.ClockSpread < equation.Time / 12 ? 2 : 4);
        histories = [.. starts.Weights.Zip(starts.Nodes.Select(start => Magnus(reaction, start).ToArray()))];
    }

    public Design Design { get; }

    /// <summary>The modes that hold u.</summary>
    public ModeRegister Register { get; }

    /// <summary>The equation's reaction, as the Hamiltonian has it.</summary>
    public Expr Reaction { get; }

    /// <summary>The greatest reaction where u has weight. B holds Ceiling − Reaction, and the rest is a known growth of u.</summary>
    public double Ceiling { get; }

    /// <summary>The first state, with unit length.</summary>
    public double[] Initial { get; }

    /// <summary>ln ∫ u0² dx.</summary>
    public double LogSquaredNorm { get; }

    /// <summary>The furthest that any component moves the ancilla to the left.</summary>
    public double LongestShift => histories.Max(history => history.Stages.Sum(stage => stage.LongestShift));

    /// <summary>The furthest that an ill-posed flow moves it to the right.</summary>
    public double Growth => Math.Abs(couplings.Least) * Design.Equation.Time;

    /// <summary>Whether all modes of the ancilla can be evolved for the cost of one.</summary>
    public bool Commutes => histories is [(_, [{ Commutes: true }])];

    /// <summary>About the multiplications that a run takes, for modes spread evenly up to a highest η.</summary>
    public double Work(double modes, double highest)
    {
        double Products(double eta) => histories.Sum(history => history.Stages.Sum(stage => stage.Products(eta)));
        return Products(highest) > MostTerms ? double.PositiveInfinity : Commutes
            ? Products(highest) * couplings.Work + 100 * modes * Products(highest / 2)
            : 2 * modes * Products(highest / 2) * couplings.Work;
    }

    /// <summary>Evolves u0 beside the ancilla, and keeps what post-selection accepts.</summary>
    public List<double[]> Run(AncillaModes ancilla, Action<double>? progress = null)
    {
        if (Commutes)
            return Accepted(1, histories[0].Stages[0].EvolveTogether(ancilla.Etas, ancilla.Weights, Initial, ancilla.Negligible, workers));
        var branches = new List<double[]>();
        int n = couplings.Count, wave = Math.Clamp((1 << 24) / n, 1, 8 * workers.Threads), modes = ancilla.Etas.Length;
        for (int history = 0; history < histories.Length; history++)
        {
            double[][] sums = Array.ConvertAll(ancilla.Weights, _ => new double[whole.Count]);
            for (int first = 0; first < modes; first += wave)
            {
                var states = new double[Math.Min(wave, modes - first)][];
                workers.For(states.Length, i => states[i] = Evolve(ancilla.Etas[first + i], ancilla.Negligible, history));

                // Modes are added in their own order, so threads cannot change the rounding.
                for (int i = 0; i < states.Length; i++)
                {
                    foreach (var (sum, weights) in sums.Zip(ancilla.Weights))
                    {
                        TensorPrimitives.MultiplyAdd(states[i].AsSpan(0, sum.Length), weights[first + i].Real, sum, sum);
                        TensorPrimitives.MultiplyAdd(states[i].AsSpan(n, sum.Length), -weights[first + i].Imaginary, sum, sum);
                    }
                }
                progress?.Invoke((history + Math.Pow((double)(first + states.Length) / modes, 2)) / histories.Length);
            }
            branches.AddRange(Accepted(histories[history].Chance, sums));
        }
        return branches;
    }

    /// <summary>The state that goes with one mode of the ancilla at the end: all real parts, then all imaginary parts.</summary>
    public double[] Evolve(double eta, double negligible, int history = 0)
    {
        double[] state = [.. Initial, .. new double[Initial.Length]];
        foreach (ChebyshevPropagator stage in histories[history].Stages) stage.Evolve(eta, state, negligible, workers.Cancellation);
        return state;
    }

    /// <summary>What a perfect ancilla would leave, computed classically. It chooses settings and never gives an answer.</summary>
    public List<double[]> Rehearse() => [.. histories.SelectMany(history =>
        Accepted(history.Chance, [history.Stages.Aggregate(Initial, (state, stage) => stage.Flow(state, workers.Cancellation))]))];

    /// <summary>Level 0 of each state, with the clock, which is never measured, traced out.</summary>
    private List<double[]> Accepted(double chance, double[][] states)
    {
        int ticks = whole.Count / Register.Count;
        return [.. states.SelectMany(state => Enumerable.Range(0, ticks).Select(tick =>
            Enumerable.Range(0, Register.Count).Select(node => Math.Sqrt(chance) * state[node * ticks + tick]).ToArray()))];
    }

    /// <summary>
    /// The commutator-free Magnus method of order 4: each step is two constant Hamiltonians, blended from two Gauss times.
    /// </summary>
    private IEnumerable<ChebyshevPropagator> Magnus(Tape reaction, double start)
    {
        double step = Design.Equation.Time / Design.Steps, offset = Math.Sqrt(3) / 6, lean = 0.5 + 2 * offset;
        for (int i = 0; i < Design.Steps; i++)
        {
            double[] early = whole.Diagonal(reaction, start + (i + 0.5 - offset) * step),
                late = whole.Diagonal(reaction, start + (i + 0.5 + offset) * step);
            yield return StageOf([.. early.Zip(late, (a, b) => double.Lerp(b, a, lean))], step / 2);
            yield return StageOf([.. early.Zip(late, (a, b) => double.Lerp(a, b, lean))], step / 2);
        }
    }

    private ChebyshevPropagator StageOf(double[] reaction, double duration)
    {
        if (!TensorPrimitives.IsFiniteAll<double>(reaction))
        {
            throw new ProblemException(Design.Equation.Nu > 0 ? "equation.hamiltonian" : "parabolic.reaction",
                "It is not finite everywhere that a qumode reaches, which is beyond an open box. Make it finite on the whole line.");
        }
        var diagonal = new double[couplings.Count];
        Array.Fill(diagonal, Ceiling + (1 / (Design.Tau * Design.Tau) ?? 0));
        TensorPrimitives.Subtract(Ceiling, reaction, diagonal);
        return new ChebyshevPropagator(couplings, diagonal, duration);
    }

    private (double[] State, double LogSquaredNorm) Prepare(bool withClock)
    {
        LinearEquation equation = Design.Equation;
        Expr clock = withClock ? -Algebra.Power(Expr.X(equation.Dimension) - Design.ClockStart, 2) / 2 - Math.Log(Math.PI) / 4 : 0;
        Grid samples = whole.Samples;
        var (values, logSquares) = Evolution.SampleInitial(equation.InitialExponent + clock, equation.InitialFactor, samples, workers);
        double[] projected = whole.Project(values), state = new double[couplings.Count];
        double length = TensorPrimitives.Norm<double>(projected);
        if (!(length > 0) || !double.IsFinite(logSquares))
        {
            throw new ProblemException(equation.Nu > 0 ? "equation.initial" : "parabolic.initial", "u is 0 in every state that the modes "
                + "hold, or is not a number somewhere, perhaps beyond an open box. Give data that are defined everywhere, or more states.");
        }
        TensorPrimitives.Divide(projected, length, state);
        return (state, logSquares + Math.Log(samples.CellVolume));
    }

    /// <summary>A clock also reads times just outside the run. A reaction that has no value there is held at its ends.</summary>
    private static (Expr Reaction, double Ceiling) Bound(Design design, Workers workers)
    {
        int d = design.Cells.Length, times = design.VariesInTime ? 32 : 0,
            nodes = (int)Math.Pow(times > 0 ? 1 << 12 : 1 << 15, 1.0 / d) | 1;
        var grid =
            new Grid(Array.ConvertAll(design.Support, span => Axis.Over(span.Lower, span.Upper, Math.Min(nodes, 513), periodic: false)));
        double time = design.Equation.Time;
        double Greatest(Expr formula, double margin)
        {
            var sampler = new GridSampler(formula, d);
            return Enumerable.Range(0, times + 1).Select(i => double.Lerp(-margin, time + margin, i / Math.Max(1.0, times)))
                .Select(t => TensorPrimitives.Max<double>(sampler.Sample(grid, t, workers))).Aggregate(Math.Max);
        }
        Expr reaction = design.Equation.Reaction;
        if (design.ClockSpread > 0 && !double.IsFinite(Greatest(reaction, time)))
            reaction = reaction.Substitute(Kind.T, _ => Algebra.Apply(Op.Min, Algebra.Apply(Op.Max, Expr.T, 0), time));
        double ceiling = reaction.IsConstant ? reaction.Value : Math.Ceiling(1000 * Greatest(reaction, design.ClockSpread) - 1e-6) / 1000;
        return (reaction, Math.Max(Math.Min(ceiling, design.Ceiling), -1 / (design.Tau * design.Tau) ?? double.NegativeInfinity));
    }
}
