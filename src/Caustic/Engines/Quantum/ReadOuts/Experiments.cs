using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// Runs the four read-outs of Jin and Liu (arXiv:2512.07919) on a prepared state: the value, the
/// gradient, the minimum and f at the minimiser. It amplifies, draws counts and estimates. Each
/// experiment has its own random stream, named by what it measures, so its answer does not depend
/// on which others are run.
/// </summary>
internal class Experiments(IPreparedState state, PositionRegister register, Estimators estimators, Protocol protocol)
{
    /// <summary>The labels of the random streams.</summary>
    private const int PositionsLabel = 0, NormLabel = 1, ValueLabel = 2, FirstGradientLabel = 3;

    /// <summary>A budget of queries must fit a long.</summary>
    private const double MaxQueries = 1e18;

    private readonly Lazy<Outcomes> unamplified = new(() => new Outcomes(state.Positions()));

    public IPreparedState State => state;
    public PositionRegister Register => register;
    public Estimators Estimators => estimators;
    public Protocol Protocol => protocol;

    /// <summary>P(success) before amplification.</summary>
    public double Success => unamplified.Value.Success;

    /// <summary>
    /// Both reflections of a round stay in the plane of the state's accepted and rejected parts,
    /// and together they turn it by 2θ. So amplification scales the accepted part, and this is the
    /// factor on its probabilities.
    /// </summary>
    public double Gain => Amplification.Gain(Success, protocol.Rounds);

    /// <summary>The outcomes of measuring position.</summary>
    public Outcomes Positions => field ??= Run(unamplified.Value.Fractions, PositionsLabel, []);

    /// <summary>ln P(success) before amplification, as measured.</summary>
    public Estimate LogSuccess => field ??= MeasureLogSuccess();

    /// <summary>ln ∫u² over the whole register; NaN if no shot succeeded.</summary>
    public double LogZ => estimators.LogUnit + LogSuccess.Number() + register.LogCellVolume;

    /// <summary>For an outcome at a point, which may be wider or narrower than a node.</summary>
    protected virtual Estimators AtPoints => estimators;

    private bool EstimatesAmplitudes => protocol is { Shots: not null, ValueEstimator: ValueEstimator.Amplitude };

    /// <summary>The same experiments, run in another way.</summary>
    public virtual Experiments With(Protocol other) => new(state, register, estimators, other);

    public PositionReadOut ReadOut(Expr[] functions) => new(register, estimators, Positions, LogSuccess, functions);

    public Estimate Value(double[] x) => EstimatesAmplitudes
        ? AtPoints.Value(LogProbability(state.At(PostSelectedState.Point(x))[0], Stream(ValueLabel, x), share: 1))
        : Values(PostSelectedState.Point(x))[0];

    /// <summary>
    /// One experiment for each point. Exact amplitudes also show the sign of a parabolic equation's
    /// u.
    /// </summary>
    public Estimate[] Values(Grid points)
    {
        bool showsSigns = estimators.ValueMap.IsIdentity && protocol.Shots is null;
        double[]? amplitudes = showsSigns ? state.Pure().Amplitudes(points) : null;
        double[] probabilities = state.At(points);

        var values = new Estimate[probabilities.Length];
        for (int i = 0; i < values.Length; i++)
        {
            Outcomes outcomes = RunAt(points.Point(i), ValueLabel, probabilities[i]);
            Estimate value = AtPoints.Value(outcomes, outcome: 0, LogSuccess);
            values[i] = amplitudes?[i] < 0 ? Estimators.Linear(value, -1, 0) : value;
        }

        return values;
    }

    /// <summary>One component of the gradient, from a probe qubit that shifts u by ±δ.</summary>
    public virtual Estimate Gradient(double[] x, int axis)
    {
        bool isColeHopf = estimators.ValueMap.IsColeHopf;
        double shift = protocol.Kappa * estimators.ShiftPerKappa;
        var (plus, minus) = state.Probe(x, axis, shift, isColeHopf ? protocol.Probe : ProbeBasis.Z);
        if (EstimatesAmplitudes) return GradientByAmplitudes(plus, minus, shift, Stream(GradientLabel(axis), x));

        Outcomes outcomes = RunAt(x, GradientLabel(axis), plus, minus);
        if (isColeHopf)
        {
            double[] fractions = outcomes.Fractions;
            return estimators.Gradient(fractions[0], fractions[1], outcomes.Shots, protocol.Kappa, protocol.Probe);
        }

        // The probe's outcome −1 has the amplitude (u(x + δ) − u(x − δ))/2.
        Estimate halfDifference = AtPoints.Value(outcomes, outcome: 1, LogSuccess);
        int sign = protocol.Shots is null && Decreases(x, axis, shift) ? -1 : 1;
        return Estimators.Linear(halfDifference, sign / shift, 0);
    }

    /// <summary>Names the random stream of the gradient's experiment along an axis.</summary>
    protected static int GradientLabel(int axis) => FirstGradientLabel + axis;

    /// <summary>
    /// An experiment at a point, which tells these accepted outcomes apart from all the others.
    /// </summary>
    protected Outcomes RunAt(double[] x, int label, params double[] probabilities)
    {
        double elsewhere = Math.Max(0, Success - probabilities.Sum());
        return Run([.. probabilities, elsewhere], label, x);
    }

    private Estimate MeasureLogSuccess()
    {
        if (protocol.Expected || protocol.Shots is not { } shots)
            return estimators.LogSuccess(Positions, protocol.Rounds, rough: Estimate.Of(Math.Log(Success), 0));
        if (protocol.NormEstimator == NormEstimator.Amplitude) return ByAmplitudeEstimation(queries: shots);
        if (protocol.Rounds == 0) return estimators.LogSuccess(Positions);

        // Counts after many rounds fit many angles. A second experiment of the same cost tells which.
        long queries = (long)Math.Min(MaxQueries, shots * Amplification.Queries(protocol.Rounds));
        return estimators.LogSuccess(Positions, protocol.Rounds, rough: ByAmplitudeEstimation(queries));
    }

    private Estimate ByAmplitudeEstimation(long queries)
    {
        double SuccessAfter(long rounds) => Success * Amplification.Gain(Success, rounds);
        return AmplitudeEstimation.LogSuccess(SuccessAfter, queries, estimators.Z, Stream(NormLabel, []));
    }

    /// <summary>Each outcome of the probe that is needed has an equal share of the queries.</summary>
    private Estimate GradientByAmplitudes(double plus, double minus, double shift, RandomStream random)
    {
        if (!estimators.ValueMap.IsColeHopf)
            return Estimators.Linear(AtPoints.Value(LogProbability(minus, random, share: 1)), 1 / shift, 0);

        Estimate logPlus = LogProbability(plus, random, share: 0.5);
        Estimate logMinus = LogProbability(minus, random, share: 0.5);
        return Estimators.Gradient(logPlus, logMinus, protocol.Kappa, protocol.Probe);
    }

    /// <summary>
    /// ln P(success and one outcome), by amplitude estimation with that outcome as the marked one. The norm of u does
    /// not enter, and no pinned rounds do.
    /// </summary>
    private Estimate LogProbability(double probability, RandomStream random, double share)
    {
        long queries = Math.Max(1, (long)(share * protocol.Shots!.Value));
        double After(long rounds) => probability * Amplification.Gain(probability, rounds);
        Estimate found = protocol.Expected
            ? estimators.LogSuccess(new Outcomes([probability], AmplitudeEstimation.EquivalentShots(queries)))
            : AmplitudeEstimation.LogSuccess(After, queries, estimators.Z, random);
        return found.Value is null ? Estimators.NoShot("on this point") : found;
    }

    private Outcomes Run(double[] probabilities, int label, double[] x)
    {
        double gain = Gain;
        var outcomes = new Outcomes(gain == 1 ? probabilities : Array.ConvertAll(probabilities, p => p * gain));
        if (protocol.Shots is not { } shots) return outcomes;
        return protocol.Expected ? outcomes with { Shots = shots } : outcomes.Sample(shots, Stream(label, x));
    }

    private RandomStream Stream(int label, double[] x)
    {
        RandomStream stream = new RandomStream(protocol.Seed).Split(label);

        // Adding 0 turns −0 into 0, so that one point has one stream.
        foreach (double coordinate in x) stream = stream.Split(BitConverter.DoubleToInt64Bits(coordinate + 0.0));
        return stream;
    }

    /// <summary>Whether u(x + shift) is below u(x − shift), as exact amplitudes show.</summary>
    private bool Decreases(double[] x, int axis, double shift)
    {
        PostSelectedState pure = state.Pure();
        double SignedSquare(double square, double offset)
        {
            double[] shifted = [.. x];
            shifted[axis] += offset;
            return Math.CopySign(square, pure.Amplitudes(PostSelectedState.Point(shifted))[0]);
        }

        var (ahead, behind) = pure.Probe(x, axis, shift, ProbeBasis.X);
        return SignedSquare(ahead, shift) < SignedSquare(behind, -shift);
    }
}
