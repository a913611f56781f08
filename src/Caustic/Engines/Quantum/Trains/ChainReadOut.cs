using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;
using Caustic.Formulas;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Trains;

/// <summary>
/// Makes a solution from the experiments on one or two post-selected trains, extrapolated in the step. Every number is
/// theirs. Its error is their shot noise, plus the distance from a classical reference of what they give with exact
/// probabilities.
/// </summary>
internal sealed class ChainReadOut
{
    /// <summary>
    /// Laplace's minimum is biased if it misses by more than the tolerance and this many times its noise.
    /// </summary>
    private const double NoiseFactor = 2;

    /// <summary>The draws that give the reference of an ⟨f⟩ that cannot be contracted, and its half-width.</summary>
    private const int ReferenceDraws = 20_000, ReferenceDeviations = 2;

    private static readonly Estimate TooDark =
        Estimate.None(QuantumReadOut.Dark, "u is too faint here to tell from the emulation's own error.");

    private readonly Job job;
    private readonly ChainPlan plan;
    private readonly Solution reference;
    private readonly ChainExperiments[] exact, measured;
    private readonly double[] weights;
    private bool isTolerable = true;

    public ChainReadOut(
        Job job, ChainPlan plan, Solution reference, (TrainModeSum Sum, ChainState State)[] runs, Protocol protocol)
    {
        this.job = job;
        this.plan = plan;
        this.reference = reference;
        ChainExperiments[] Under(Protocol each) =>
            Array.ConvertAll(runs, run => new ChainExperiments(job, run.Sum, run.State, each));
        exact = Under(protocol with { Shots = null });
        measured = protocol.Shots is null ? exact : Under(protocol);
        weights = Richardson.Weights(Array.ConvertAll(runs, run => run.Sum.Evolution.Scheme.Steps), runs.Length);
    }

    private Chain Chain => plan.Evolution.Chain;

    public Solution Solution(int qubits)
    {
        PointResult[] points = [.. job.Model.Points.Zip(reference.Points, At)];
        MinimumResult minimum = Minimum();

        static double LogInitial(ChainState state) => state.Evolution.Initial().LogNorm;
        Estimate fromNorm = Held(run => run.MinimumFromNorm, plan.Truth(state => state.MinimumFromNorm), job.Tolerance);
        Estimate logNorm = Held(run => run.LogNorm, plan.Truth(state => state.Train.LogScale - LogInitial(state)));
        ChainState last = exact[^1].State;
        var quantum = new QuantumResult(qubits, exact[^1].Success, logNorm)
        {
            MinimumFromNorm = fromNorm,
            MinimumFromSum = Estimators.Linear(fromNorm, 1, last.Nu * last.Evolution.LogCellVolume),
            Expectations = Array.ConvertAll(job.Model.AtMinimum, Expectation),
            Fidelity = Born.Fidelity(last.Train, plan.Real(last.Evolution).Train),
            TotalShots = job.Options.Shots * exact.Length * (1 + points.Length * (1.0 + Chain.Dimension)),
        };

        IEnumerable<Estimate> all = points.SelectMany(point => point.Gradient.Append(point.Value));
        bool isComplete = all.Append(minimum.Value).Append(fromNorm).All(estimate => estimate.Value is not null);
        if (!isComplete) QuantumReadOut.WarnOfDark(job);
        if (!isTolerable)
        {
            job.Warn("not_converged", "The emulation on a train misses the tolerance, for lack of time or rank, with "
                + "the pinned settings, or at a faint point. The errors say how good this answer is.");
        }

        var solution = new Solution
        {
            Converged = isTolerable && isComplete,
            Points = points,
            Minimum = minimum,
            Quantum = quantum,
            Evaluator = x => At(x, reference.Evaluator(x)),
            Sketch = reference.Sketch is { } sketch ? new(sketch.Window, x => At(x, sketch.Evaluator(x))) : null,
        };
        if (job.Options.Shots is not null) QuantumReadOut.WarnOfShotNoise(job, solution);
        return solution;
    }

    private PointResult At(double[] x, PointResult truth)
    {
        double[] bySite = Chain.BySite(x);
        Estimate[]? ideal = Extrapolated(exact, run => run.At(bySite));

        // An error of ν in S is one of about half in u.
        bool isHidden = truth.Value.Value is not null && truth.Value.MaxDistanceFrom(ideal?[0].Number() ?? 0) > job.Nu;
        if (ideal is null || isHidden) return new PointResult(x, TooDark, [.. x.Select(_ => TooDark)]);

        Estimate[] found = measured == exact ? ideal : Extrapolated(measured, run => run.At(bySite))!;
        Estimate Component(Estimate wanted, int site) =>
            Held(found[1 + site], ideal[1 + site], wanted, job.GradientTolerance);
        Estimate[] gradient = Chain.ByAxis([.. Chain.BySite(truth.Gradient).Select(Component)]);
        return new PointResult(x, Held(found[0], ideal[0], truth.Value, job.Tolerance), gradient);
    }

    private MinimumResult Minimum()
    {
        MinimumResult truth = reference.Minimum!;
        Estimate[] place = Chain.BySite(truth.Location);
        bool isAmbiguous = reference.Warnings.Any(warning => warning.Code == PositionReadOut.SeveralMinima);

        // Every run's periodic coordinates are taken to the same side.
        Estimate NearTruth(Estimate x, int site) => x.Value is { } found && place[site].Value is { } wanted
            ? new(wanted + Chain.Sites[site].Shortest(found - wanted), x.Error)
            : x;
        Estimate[]? Read(ChainExperiments run) =>
            run.Minimum() is [var least, .. var at] ? [least, .. at.Select(NearTruth)] : null;
        Estimate[] found = Extrapolated(measured, Read) ?? [.. Enumerable.Repeat(TooDark, 1 + Chain.Dimension)];

        Estimate Covering(Estimate estimate, Estimate wanted, double tolerance)
        {
            Estimate covering = estimate.Covering(wanted);
            isTolerable &= estimate.Value is null || covering.Error <= tolerance + NoiseFactor * estimate.Error;
            return covering;
        }
        Estimate Coordinate(Estimate x, int site)
        {
            Estimate held = Covering(x, place[site], isAmbiguous ? double.PositiveInfinity : job.LocationTolerance);
            return held.Value is { } value ? new(Chain.Sites[site].InBox(value), held.Error) : held;
        }

        Estimate[] location = Chain.ByAxis([.. found[1..].Select(Coordinate)]);
        return ErrorPropagation.Minimum(job.Model, Covering(found[0], truth.Value, job.Tolerance), location);
    }

    private Estimate Expectation(Expr function)
    {
        if (ChainExperiments.AsChain(function, Chain) is { } terms)
            return Held(run => run.Expectation(function), plan.Truth(state => state.Expectation(terms)));

        // The same random numbers serve every state, so that their noise is not extrapolated.
        double noise = 0;
        double Drawn(ChainState state)
        {
            var stream = new RandomStream(~job.Seed);
            var positions = new double[ReferenceDraws][];
            job.Workers.For(ReferenceDraws, shot => positions[shot] = state.Draw(stream.Split(shot)));
            Estimate mean = ChainExperiments.Mean(function, Chain, positions, ReferenceDeviations);
            noise = mean.Error;
            return mean.Number();
        }
        Estimate truth = plan.Truth(Drawn);
        return Extrapolated(measured, run => run.Expectation(function)).Covering(truth.Widened(noise));
    }

    private Estimate Held(Func<ChainExperiments, Estimate> read, Estimate truth, double tolerance = double.MaxValue) =>
        Held(Extrapolated(measured, read), Extrapolated(exact, read), truth, tolerance);

    /// <summary>What was measured, with the bias that exact probabilities show.</summary>
    private Estimate Held(Estimate found, Estimate ideal, Estimate truth, double tolerance)
    {
        if (found.Value is null) return found;
        if (truth.Value is null) return found.Covering(truth);

        double bias = truth.MaxDistanceFrom(ideal.Number());
        isTolerable &= bias <= tolerance;
        return found.WithBias(bias);
    }

    private Estimate Extrapolated(ChainExperiments[] runs, Func<ChainExperiments, Estimate> read) =>
        Extrapolated(runs, run => new[] { read(run) })![0];

    private Estimate[]? Extrapolated(ChainExperiments[] runs, Func<ChainExperiments, Estimate[]?> read)
    {
        Estimate[][] readings = [.. runs.Select(read).OfType<Estimate[]>()];
        if (readings.Length < runs.Length) return null;

        Estimate Combined(int q)
        {
            Estimate[] terms = [.. readings.Zip(weights, (reading, weight) => reading[q].Times(weight))];
            return Array.Find(terms, term => term.Value is null)
                ?? new(terms.Sum(term => term.Number()), Math.Sqrt(terms.Sum(term => term.Error * term.Error)));
        }
        return [.. Enumerable.Range(0, readings[0].Length).Select(Combined)];
    }
}
