using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.Trains;
using Caustic.Engines.Train;
using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;
using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>
/// The circuit of a chain that is too large to emulate densely, planned on a tensor train. Its register is the train's,
/// which is as tight as the tolerance allows. u0 is loaded along the chain, each axis given its neighbour, in about
/// 2n² gates for n nodes. B is lowered by its least eigenvalue, and the train gives the chances of success.
/// </summary>
/// <param name="Plan">The circuit and its settings.</param>
/// <param name="LogSuccess">ln P(success).</param>
/// <param name="LogDimmest">ln P(success and the dimmest point); null if a point is too dark for the register.</param>
/// <param name="IsExact">
/// Whether those are the circuit's own chances. They may not be with a pinned ancilla or few steps, or with a V(t),
/// which a circuit averages over each step.
/// </param>
/// <param name="TrainOperations">What one classical run on a train takes.</param>
internal sealed record ChainCircuit(
    CircuitPlan Plan, double LogSuccess, double? LogDimmest, bool IsExact, double TrainOperations)
{
    /// <summary>The plan takes seconds, in proportion to the dimension and the steps.</summary>
    private const int MaxDimension = 200, MaxSteps = 2000;

    /// <summary>
    /// Empirical: the shifted ancilla follows the real evolution to 2e-4 in so many steps, at d = 100.
    /// </summary>
    private const int MinSteps = 32;

    /// <summary>Empirical: the ancilla's share of the error allowed in u, and the spacing of ξ.</summary>
    private const double AncillaShare = 0.1, AncillaSpacing = 0.3;

    /// <summary>Empirical: the ancilla's period holds this many times u0's mean energy above the lowest.</summary>
    private const double EnergyFactor = 3;

    /// <summary>From rounding: an ancilla can be no more accurate than its angles.</summary>
    private const double MinAccuracy = 1e-14;

    private const int MaxAncillaQubits = 18;

    /// <summary>Empirical: the probe's shift, in cells.</summary>
    private const double ProbeShift = 0.25;

    /// <summary>Null unless the job is a chain with bonds that a train finishes within max_seconds.</summary>
    public static ChainCircuit? Of(Job job)
    {
        bool applies = job.Model.Dimension is >= TrainEmulator.MinDefaultDimension and <= MaxDimension
            && job.Nu > 0 && !job.Model.Domain.Boundaries.Contains(Boundary.Reflecting)
            && job.Options is { Space: null or SpaceKind.Spectral, Clock: null or false }
            && job.Options.Simulation != SimulationKind.Qubitisation && AncillaProfile.IsSmooth(job.Options);
        if (!applies || Chain.TryOf(job.Model, TrainEngine.Supported) is not { } chain) return null;
        if (!chain.Initial.HasBonds && !chain.Cost.HasBonds) return null;
        try
        {
            return Of(job, chain);
        }
        catch (Exception fault) when (fault is TrainLimitException or ProblemException)
        {
            // The forecast takes any problem, and says itself what is wrong with one.
            return null;
        }
    }

    /// <summary>Null if the steps or the ancilla are too many.</summary>
    public static ChainCircuit? Of(Job job, Chain chain)
    {
        Action poll = Refinement.PollOf(job);
        var plan = new ChainPlan(job, chain, extrapolates: false, poll);
        int steps = job.Options.Steps ?? Math.Max(plan.StepCounts[0], chain.NeedsSteps ? MinSteps : 1);
        if (steps > MaxSteps || chain.Time == 0) return null;

        ChainEvolution onTrain = plan.Evolution.InSteps(steps);
        ChainState state = plan.Real(onTrain);
        double shift = GroundShift.Of(state, plan.Truncation, poll);
        double logSurvival = Math.Min(0, state.Train.LogScale + shift - onTrain.Initial().LogNorm);
        double accuracy = AncillaShare * Math.Min(1, job.Tolerance / (2 * job.Nu)) * Math.Exp(logSurvival);
        if (accuracy < MinAccuracy)
        {
            job.Warn("too_faint", "Success is so rare that angles in double precision cannot show it to the tolerance. "
                + "The counts hold, but these gates would need more digits.");
        }

        double spread = Spread(onTrain, shift, plan.Truncation, poll);
        if (AncillaFor(job, Math.Max(MinAccuracy, accuracy), spread) is not { } ancilla) return null;

        LinearEquation equation = LinearEquation.Of(job, job.Nu);
        double logUnit = Math.Log(ancilla.Weight()) + 2 * (logSurvival - state.Train.LogScale);
        double? logDimmest = logUnit + 2 * LogDimmestAmplitude(job, state);
        double cut = Math.Max(MinAccuracy, accuracy) * Math.Sqrt(ancilla.Weight());
        int rounds = job.Options.AmplificationRounds ?? 0;
        var circuit = new Circuit(Shifted(equation, onTrain, shift), ancilla, rounds, cut, loadingOrder: chain.Axes);

        double kappa = job.Options.Kappa ?? ProbeShift * onTrain.Axes.Min(axis => axis.Spacing) / (2 * job.Nu);
        var settings = Settings.Used(job.OptionsWithDefaults, Engine.Circuit, Chosen(job, circuit, kappa));

        // A kick joins two cores, and multiplies that by about twice the rank, twice.
        double joined = onTrain.Axes.Max(axis => axis.Count) * (double)state.Train.Rank;
        double operations = 10.0 * state.Train.Rank * joined * joined * chain.Dimension * steps;
        bool isExact = !equation.Reaction.Has(Kind.T) && job.Options is
        { AncillaQubits: null, AncillaPeriod: null, WindowStart: null, Steps: null or >= MinSteps };
        return new ChainCircuit(new CircuitPlan(circuit, equation, kappa, settings, Emulated: null),
            logUnit + 2 * state.Train.LogScale, logDimmest, isExact, operations);
    }

    private static Dictionary<string, object> Chosen(Job job, Circuit circuit, double kappa) => new()
    {
        ["steps"] = circuit.Evolution.Steps,
        ["nu"] = job.Nu,
        ["ancilla"] = circuit.Ancilla.Profile.Name,
        ["ancilla_qubits"] = circuit.Ancilla.Qubits,
        ["ancilla_period"] = circuit.Ancilla.Period,
        ["postselect"] = circuit.Ancilla.Selection,
        ["window_start"] = circuit.Ancilla.WindowStart,
        ["kappa"] = kappa,
        ["amplification_rounds"] = circuit.Rounds,
        ["register_nodes"] = circuit.Evolution.Axes.Max(axis => axis.Count),
    };

    /// <summary>ln u at the dimmest point, or at the highest peak if there are no points.</summary>
    private static double? LogDimmestAmplitude(Job job, ChainState state)
    {
        double shift = state.Evolution.Axes.Min(axis => axis.Spacing) * ProbeShift;
        if (job.Model.Points.Length == 0) return -state.Minimum(shift, job.Tolerance)?.Value / (2 * job.Nu);

        Chain chain = state.Evolution.Chain;
        double?[] logs = Array.ConvertAll(job.Model.Points, x => state.Amplitudes(chain.BySite(x), shift)?.LogValue);
        return logs.Contains(null) ? null : logs.Min();
    }

    /// <summary>The train's register and steps as an evolution, with B less shift/t.</summary>
    private static Evolution Shifted(LinearEquation equation, ChainEvolution onTrain, double shift)
    {
        Axis[] axes = onTrain.Chain.ByAxis(onTrain.Axes);
        var window = new Domain(Array.ConvertAll(axes, axis => axis.Lower),
            Array.ConvertAll(axes, axis => axis.Lower + axis.Length), Boundary.Periodic);
        var resolution = new Resolution(Array.ConvertAll(axes, axis => axis.Count), onTrain.Scheme.Steps);
        Evolution evolution = (equation with { Domain = window }).Discretise(resolution);

        Expr damping = evolution.Potential.Damping - (evolution.LogScale + shift) / equation.Time;
        return evolution with { Potential = new DiagonalTerm(Basis.Position, damping, 0), LogScale = -shift };
    }

    /// <summary>
    /// How far the ancilla's weight moves: a multiple of u0's mean energy, and the most that one site's terms can add.
    /// </summary>
    private static double Spread(ChainEvolution evolution, double shift, Truncation truncation, Action poll)
    {
        var (chain, nu, steps) = evolution.Scheme;
        TensorTrain initial = TensorTrain.Of(evolution.Initial(), truncation, poll);
        initial.Orthogonalise();
        double meanEnergy = steps * evolution.Relax(initial, time: 0, truncation, poll) - shift;

        double RateOf(int site)
        {
            double[] x = evolution.Nodes(site), y = evolution.Nodes(Math.Min(site + 1, chain.Dimension - 1));
            double[] own = chain.Cost.Sites[site].Along(0, x), shared = [.. chain.Cost.Bonds[site].Over(0, x, y).Real];
            double highest = Math.PI / evolution.Axes[site].Spacing;
            return nu * chain.Sites[site].Mobility * highest * highest
                + (own.Max() - own.Min() + shared.Max() - shared.Min()) / (2 * nu);
        }
        return EnergyFactor * Math.Max(0, meanEnergy) + chain.Time * Enumerable.Range(0, chain.Dimension).Max(RateOf);
    }

    private static Ancilla? AncillaFor(Job job, double accuracy, double spread)
    {
        SolveOptions options = job.Options;
        AncillaProfile profile = AncillaProfile.Of(job, accuracy, AncillaSpacing);
        double start = options.WindowStart ?? profile.Window.Start;
        double period = options.AncillaPeriod ?? AncillaSizing.Period(profile, start, Math.Log(accuracy), spread, 0);
        double qubits = options.AncillaQubits ?? AncillaSizing.Qubits(period, AncillaSpacing);
        if (qubits > MaxAncillaQubits) return null;

        profile = AncillaProfile.Of(job, accuracy, period / Math.Pow(2, qubits));
        return new Ancilla(profile, (int)qubits, period, start, options.Postselect ?? PostSelection.Window);
    }
}
