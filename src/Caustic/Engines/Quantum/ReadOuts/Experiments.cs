using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>How experiments are run. Without shots they give exact probabilities.</summary>
internal sealed record Protocol(double Kappa, ProbeBasis Probe = ProbeBasis.X)
{
    public long? Shots { get; init; }
    public long Seed { get; init; }
    public int Rounds { get; init; }
    public NormEstimator NormEstimator { get; init; }

    /// <summary>Whether counts are their expected values and not drawn, which foretells the shot noise.</summary>
    public bool Expected { get; init; }
}

/// <summary>
/// Runs the four read-outs on a prepared state: amplifies, draws counts and estimates. Each experiment has its own random
/// stream, named by what it measures, so its answer does not depend on which others are run.
/// </summary>
internal class Experiments(IPreparedState state, PositionRegister register, Estimators estimators, Protocol protocol)
{
    private readonly Lazy<Outcomes> unamplified = new(() => new Outcomes(state.Positions()));

    public IPreparedState State => state;
    public PositionRegister Register => register;
    public Estimators Estimators => estimators;
    public Protocol Protocol => protocol;

    /// <summary>P(success) before amplification.</summary>
    public double Success => unamplified.Value.Success;

    /// <summary>
    /// Both reflections of a round stay in the plane of the state's accepted and rejected parts, and together they turn it by 2θ.
    /// So amplification scales the accepted part, and this is the factor on its probabilities.
    /// </summary>
    public double Gain => Amplification.Gain(Success, protocol.Rounds);

    /// <summary>The outcomes of measuring position.</summary>
    public Outcomes Positions => field ??= Run(unamplified.Value.Shares, 0, []);

    /// <summary>ln P(success) before amplification, as measured.</summary>
    public Estimate LogSuccess => field ??= protocol switch
    {
        { Shots: null } or { Expected: true } => estimators.LogSuccess(Positions, protocol.Rounds, Estimate.Of(Math.Log(Success), 0)),
        { NormEstimator: NormEstimator.Amplitude, Shots: { } queries } => ByAmplitudeEstimation(queries),
        { Rounds: 0 } => estimators.LogSuccess(Positions),

        // Counts after many rounds fit many angles. A second experiment of the same cost tells which.
        { Rounds: var rounds, Shots: { } shots } =>
            estimators.LogSuccess(Positions, rounds, ByAmplitudeEstimation((long)Math.Min(1e18, shots * (2.0 * rounds + 1)))),
    };

    /// <summary>ln ∫u² over the whole register; NaN if no shot succeeded.</summary>
    public double LogZ => estimators.LogUnit + LogSuccess.Number() + register.LogCellVolume;

    /// <summary>The same experiments, run in another way.</summary>
    public virtual Experiments With(Protocol other) => new(state, register, estimators, other);

    public PositionReadOut ReadOut(Formulas.Expr[] functions) => new(register, estimators, Positions, LogSuccess, functions);

    public Estimate Value(double[] x) => Values(PostSelectedState.Point(x))[0];

    /// <summary>One experiment for each point. Exact amplitudes also show the sign of a parabolic equation's u.</summary>
    public Estimate[] Values(Grid points)
    {
        double[]? signs = estimators.Nu == 0 && protocol.Shots is null ? state.Pure().Amplitudes(points) : null;
        return [.. state.At(points).Select((probability, i) =>
        {
            Estimate value = AtPoints.Value(RunAt(points.Point(i), 2, probability), 0, LogSuccess);
            return signs?[i] < 0 ? Estimators.Linear(value, -1, 0) : value;
        })];
    }

    public virtual Estimate Gradient(double[] x, int axis)
    {
        double shift = protocol.Kappa * estimators.ShiftPerKappa;
        var (plus, minus) = state.Probe(x, axis, shift, estimators.Nu > 0 ? protocol.Probe : ProbeBasis.Z);
        Outcomes outcomes = RunAt(x, 3 + axis, plus, minus);
        if (estimators.Nu > 0)
            return estimators.Gradient(outcomes.Shares[0], outcomes.Shares[1], outcomes.Shots, protocol.Kappa, protocol.Probe);

        // The probe's outcome −1 has the amplitude (u(x + δ) − u(x − δ))/2.
        bool falls = protocol.Shots is null && state.Pure().Probe(x, axis, shift, ProbeBasis.X) is var (ahead, behind)
            && Signed(x, axis, shift, ahead) < Signed(x, axis, -shift, behind);
        return Estimators.Linear(AtPoints.Value(outcomes, 1, LogSuccess), (falls ? -1 : 1) / shift, 0);
    }

    /// <summary>For an outcome at a point, which may be wider or narrower than a node.</summary>
    protected virtual Estimators AtPoints => estimators;

    /// <summary>An experiment at a point, which tells these accepted outcomes apart from all the others.</summary>
    protected Outcomes RunAt(double[] x, int label, params double[] probabilities) =>
        Run([.. probabilities, Math.Max(0, Success - probabilities.Sum())], label, x);

    protected RandomStream Stream(int label, params double[] x) =>
        x.Aggregate(new RandomStream(protocol.Seed).Split(label), (stream, c) => stream.Split(BitConverter.DoubleToInt64Bits(c + 0.0)));

    private Estimate ByAmplitudeEstimation(long queries) =>
        AmplitudeEstimation.LogSuccess(rounds => Success * Amplification.Gain(Success, rounds), queries, estimators.Z, Stream(1));

    private Outcomes Run(double[] probabilities, int label, double[] x)
    {
        double gain = Gain;
        var outcomes = new Outcomes(gain == 1 ? probabilities : Array.ConvertAll(probabilities, p => p * gain));
        if (protocol.Shots is not { } shots) return outcomes;
        return protocol.Expected ? outcomes with { Shots = shots } : outcomes.Sample(shots, Stream(label, x));
    }

    private double Signed(double[] x, int axis, double shift, double square) =>
        Math.CopySign(square, state.Pure().Amplitudes(PostSelectedState.Point([.. x.Select((c, k) => k == axis ? c + shift : c)]))[0]);
}
