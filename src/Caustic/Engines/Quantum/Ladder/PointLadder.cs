using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>S at a point from the ladder.</summary>
/// <param name="Result">The estimates, with the rungs behind them.</param>
/// <param name="MeetsTolerance">Whether they do, but for the noise of pinned shots.</param>
/// <param name="Doubt">Why a rival branch leaves the gradient or the value in doubt; null if none does.</param>
internal sealed record LadderAnswer(PointResult Result, bool MeetsTolerance, Warning? Doubt);

/// <summary>
/// The ladder at one point. A frame holds one branch of S, and the runs without a frame hold them all. So the weight
/// that those saw beyond the known branches shows a rival, and their gradient, a mixture, says where it lies. It is
/// then climbed in turn. A rival that had no weight at any such ν stays unseen, as in any annealing.
/// </summary>
/// <param name="runner">Runs the rungs.</param>
/// <param name="x">The point.</param>
/// <param name="unframed">
/// What the runs without a frame measured there, in order of falling ν. There is at least one.
/// </param>
/// <param name="budget">The point's part of the time.</param>
internal sealed class PointLadder(
    IFramedRungs runner, double[] x, IReadOnlyList<Measurement> unframed, Budget budget)
{
    private const int MaxBranches = 4;

    /// <summary>
    /// Empirical: a weight below this, beside that of the known branches, is not told from the error of their fits.
    /// </summary>
    private const double MinWeight = 0.02;

    /// <summary>
    /// A rival's weight goes as exp(−gap/2ν). Empirical: one that is below the first of these, and has fallen by the
    /// second since twice the ν, has lost.
    /// </summary>
    private const double MaxLosingWeight = 0.4, MaxLosingRatio = 0.6;

    /// <summary>At a stated ν the last rung is run again on a window that is this much wider.</summary>
    private const double CheckWidening = 1.5;

    /// <summary>
    /// At a stated ν, a rival is left out if it would take less than this fraction of the tolerances.
    /// </summary>
    private const double NegligibleFraction = 0.05;

    private readonly LadderAim aim = runner.Aim;
    private readonly List<Branch> branches = [];

    /// <summary>The runs that held more than one branch, in order of falling ν.</summary>
    private readonly List<Measurement> witnesses = [.. unframed];

    private Measurement Witness => witnesses[^1];

    /// <param name="firstNu">Of the first framed rung.</param>
    public LadderAnswer Climb(double firstNu)
    {
        Branch first = Branch.Climb(runner, x, Witness.Gradient.Numbers(), firstNu, budget);
        witnesses.AddRange(first.Mixtures.Where(mixture => mixture.Nu > aim.Nu));
        if (double.IsNaN(first.Value(aim.Nu).Value)) return Unfinished(first);

        branches.Add(first);
        while (branches.Count < MaxBranches && HasRival() && ClimbRival() is { } rival) branches.Add(rival);
        return aim.Nu > 0 ? SumOfBranches() : LowestBranch();
    }

    /// <summary>
    /// A witness's u over the sum of the known branches' u at its ν, less 1; and how far their fits, taken up to that
    /// ν, leave that uncertain.
    /// </summary>
    private (double Weight, double Uncertainty) Unexplained(Measurement witness)
    {
        Extrapolated[] values = [.. branches.Select(branch => branch.Fitted(witness.Nu, rung => rung.Value))];
        double[] weights = Weights(witness);
        double explained = weights.Sum();
        double error =
            witness.Value.Error + values.Zip(weights, (value, weight) => weight * value.Error).Sum() / explained;
        return (1 / explained - 1, error / (2 * witness.Nu) / explained);
    }

    /// <summary>Each known branch's u over a witness's.</summary>
    private double[] Weights(Measurement witness) => [.. branches.Select(branch =>
        Math.Exp((witness.Value.Number() - branch.Fitted(witness.Nu, rung => rung.Value).Value) / (2 * witness.Nu)))];

    /// <summary>Whether the witnesses show a branch that is not known and may matter at the aim's ν.</summary>
    private bool HasRival()
    {
        double weight = Unexplained(Witness).Weight;
        bool isSeen = weight > MinWeight;
        if (!isSeen) return false;
        if (witnesses.Count < 2) return true;

        double ratio = weight / Unexplained(witnesses[^2]).Weight;
        bool isLosing = weight < MaxLosingWeight && ratio is > 0 and < MaxLosingRatio;
        if (!isLosing || aim.Nu == 0) return !isLosing;

        // ln weight is linear in 1/ν. The rival's gradient may differ by about the greatest that the box allows.
        double halvings = (1 / aim.Nu - 1 / Witness.Nu) / (1 / Witness.Nu - 1 / witnesses[^2].Nu);
        double expected = weight * Math.Pow(ratio, halvings);
        double gradientSize = 2 * branches[0].LastGradient.Max(Math.Abs);
        return 2 * aim.Nu * expected > NegligibleFraction * aim.Tolerance
            || gradientSize * expected > NegligibleFraction * aim.GradientTolerance;
    }

    /// <summary>
    /// The branch whose gradient would make up the witness's mixture; null if that leads to a known one.
    /// </summary>
    private Branch? ClimbRival()
    {
        double[] weights = Weights(Witness);
        double Missing(Estimate mixture, int axis)
        {
            double Part(Branch branch, double weight) =>
                weight * branch.Fitted(Witness.Nu, rung => rung.Gradient[axis]).Value;
            return (mixture.Number() - branches.Zip(weights, Part).Sum()) / (1 - weights.Sum());
        }

        // A small ν from the start keeps the known branches out of its window.
        double nu = Math.Max(aim.Nu, branches[0].Rungs.TakeLast(3).First().Nu);
        Branch rival = Branch.Climb(runner, x, [.. Witness.Gradient.Select(Missing)], nu, budget);
        bool isNew = !double.IsNaN(rival.Value(aim.Nu).Value)
            && !branches.Exists(known => Overlap(known.Rungs[^1], rival.Rungs[^1]));
        return isNew ? rival : null;
    }

    /// <summary>Whether either rung's window holds the middle of the other's.</summary>
    private static bool Overlap(Measurement first, Measurement second) => Holds(first, second) || Holds(second, first);

    private static bool Holds(Measurement outer, Measurement inner) =>
        outer.Feet!.Zip(inner.Feet!, (side, other) => side.Contains(other.Middle)).All(holds => holds);

    /// <summary>
    /// What a weight that no branch explains could lower S by, if it is too large to be the error of the fits. It is 0
    /// where the witnesses are accounted for.
    /// </summary>
    private double UnexplainedError()
    {
        var (weight, uncertainty) = Unexplained(Witness);
        bool isAccountedFor = Math.Abs(weight) - uncertainty <= MaxLosingWeight || (weight > 0 && !HasRival());
        return isAccountedFor ? 0 : 2 * Witness.Nu * (1 + Math.Abs(Math.Log(1 + weight)));
    }

    /// <summary>At viscosity 0, S is the lowest branch. One that is as low, within the errors, makes a kink.</summary>
    private LadderAnswer LowestBranch()
    {
        Branch lowest = branches.MinBy(branch => branch.Value(0).Value)!;
        Extrapolated value = lowest.Value(0);
        Extrapolated[] gradient = [.. x.Select((_, k) => lowest.Gradient(0, k))];

        var spreads = new double[x.Length];
        foreach (Branch other in branches.Where(branch => !ReferenceEquals(branch, lowest)))
        {
            Extrapolated otherValue = other.Value(0);
            double undercut = value.Value + value.Error - (otherValue.Value - otherValue.Error);
            if (undercut < 0) continue;
            value = value with { Truncation = Math.Max(value.Truncation, undercut - value.Error) };
            for (int k = 0; k < x.Length; k++)
                spreads[k] = Math.Max(spreads[k], Math.Abs(other.Gradient(0, k).Value - gradient[k].Value));
        }

        // One window that holds both sides measures their mean, and each lies within the window's half over the time.
        if (lowest.SpansKink) spreads = [.. spreads.Zip(SpreadWithin(lowest), Math.Max)];
        return Answer(lowest, value, gradient, spreads);
    }

    private double[] SpreadWithin(Branch branch) => branch.Rungs[^1].GradientSpread
        ?? Array.ConvertAll(branch.LastGradient, component => 2 * Math.Abs(component) + aim.GradientTolerance);

    /// <summary>
    /// At a stated ν the branches' u add up. One that another's window holds is in that one's u already.
    /// </summary>
    private LadderAnswer SumOfBranches()
    {
        var parts = new List<Measurement>();
        foreach (Measurement part in branches.Select(Checked).OrderBy(part => part.Value.Number()))
            if (!parts.Exists(known => Overlap(known, part))) parts.Add(part);

        double lowest = parts[0].Value.Number();
        double[] weights = [.. parts.Select(part => Math.Exp((lowest - part.Value.Number()) / (2 * aim.Nu)))];
        double Mean(Func<Measurement, double> quantity) =>
            parts.Zip(weights, (part, weight) => weight * quantity(part)).Sum() / weights.Sum();
        Extrapolated Component(int axis)
        {
            // An error in a part's value moves weight between parts whose gradients differ.
            double mean = Mean(part => part.Gradient[axis].Number());
            double ErrorOf(Measurement part) => part.Gradient[axis].Error
                + Math.Abs(part.Gradient[axis].Number() - mean) * part.Value.Error / (2 * aim.Nu);
            return new Extrapolated(mean, Truncation: 0, Mean(ErrorOf));
        }

        var value = new Extrapolated(lowest - 2 * aim.Nu * Math.Log(weights.Sum()), 0, Mean(part => part.Value.Error));
        return Answer(branches[0], value, [.. x.Select((_, k) => Component(k))], new double[x.Length]);
    }

    /// <summary>A branch's rung at the stated ν, with errors that reach to what a wider window gives.</summary>
    private Measurement Checked(Branch branch)
    {
        Measurement rung = branch.RungAt(aim.Nu) ?? Interpolated(branch);
        Measurement? wider = runner.Framed(x, rung.Gradient.Numbers(), aim.Nu, budget.SecondsLeft, CheckWidening);
        if (wider is not { HasNumbers: true }) return rung;

        Estimate Reaching(Estimate own, Estimate other) =>
            own.Widened(Math.Max(0, Math.Abs(own.Number() - other.Number()) - own.Error));
        var widened = new Rung(aim.Nu, Reaching(rung.Value, wider.Value), rung.Rung.Qubits, rung.Rung.Probability,
            rung.Rung.FrameValue);
        return rung with { Rung = widened, Gradient = [.. rung.Gradient.Zip(wider.Gradient, Reaching)] };
    }

    /// <summary>Stands for a rung at the stated ν that failed, from the fit through the others.</summary>
    private Measurement Interpolated(Branch branch)
    {
        static Estimate Of(Extrapolated fit) => Estimate.Of(fit.Value, fit.Error);
        Measurement last = branch.Rungs[^1];
        var rung =
            new Rung(aim.Nu, Of(branch.Value(aim.Nu)), last.Rung.Qubits, last.Rung.Probability, last.Rung.FrameValue);
        return last with { Rung = rung, Gradient = [.. x.Select((_, k) => Of(branch.Gradient(aim.Nu, k)))] };
    }

    /// <param name="shown">The branch whose rungs are listed.</param>
    /// <param name="value">S.</param>
    /// <param name="gradient">∇S.</param>
    /// <param name="spreads">On a kink, how far the other side's gradient is along each axis; otherwise 0.</param>
    private LadderAnswer Answer(Branch shown, Extrapolated value, Extrapolated[] gradient, double[] spreads)
    {
        Warning? doubt = null;
        bool isOnKink = spreads.Any(spread => spread > aim.GradientTolerance);
        if (isOnKink) doubt = CommonWarnings.Kink;

        double unexplained = UnexplainedError();
        if (unexplained > 0)
        {
            value = value with { Truncation = value.Truncation + unexplained };
            double[] mixture = Witness.Gradient.Numbers();
            spreads = [.. spreads.Select((spread, k) => spread + 4 * Math.Abs(mixture[k] - gradient[k].Value))];
            doubt = new("rival_branch", "Beside a shock, the runs without a frame show a branch of S that the ladder "
                + "could not follow. The errors count it. Move the point, or use the grid engine.");
        }

        // With pinned shots, noise is reported and not held to the tolerance. It also makes successive fits differ.
        bool Meets(Extrapolated quantity, double tolerance) =>
            aim.HasShots ? quantity.Truncation <= tolerance + 2 * quantity.Noise : quantity.Error <= tolerance;
        bool meetsTolerance = Meets(value, aim.Tolerance)
            && (isOnKink || gradient.All(component => Meets(component, aim.GradientTolerance)));

        Estimate[] components =
            [.. gradient.Select((component, k) => Estimate.Of(component.Value, component.Error + spreads[k]))];
        var result = new PointResult(x, Estimate.Of(value.Value, value.Error), components) { Rungs = RungsOf(shown) };
        return new LadderAnswer(result, meetsTolerance, doubt);
    }

    /// <summary>Too few frames could be run, so all that was measured is extrapolated together.</summary>
    private LadderAnswer Unfinished(Branch branch)
    {
        PointResult result = UnframedRuns.Extrapolate(x, [.. witnesses, .. branch.Rungs], aim.Nu);
        return new LadderAnswer(result with { Rungs = RungsOf(branch) }, MeetsTolerance: false, Doubt: null);
    }

    private Rung[] RungsOf(Branch branch) =>
        [.. unframed.Concat(branch.Mixtures).Concat(branch.Rungs).Select(measurement => measurement.Rung)];
}
