using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;
using Caustic.Engines.Train.Tubes;
using Caustic.Solving;

namespace Caustic.Engines.Train;

/// <summary>Adds runs to one target's family until its answers meet their tolerances, or a limit is reached.</summary>
internal sealed class Refinement(Job job, Chain chain, ChainDetails details, Target target)
{
    private const int PilotSteps = 4;

    /// <summary>The numbers of steps in the first family, and in any.</summary>
    private const int FirstCounts = 3, MaxCounts = 5;

    private const int MaxLevel = 5, MaxCoolings = 5, MaxStepRefinements = 14;

    /// <summary>
    /// Empirical: the bias is about ν for each axis, so the first ν leaves this share of the tolerance.
    /// </summary>
    private const double BiasShare = 0.05, Cooling = 8;

    /// <summary>
    /// Empirical: how many times a relative error of exp(−depth) enters S for each axis, and ∇S in all.
    /// </summary>
    private const double ValueMargin = 100, GradientMargin = 300;

    private const double MinDepth = 10, MaxDepth = 32;

    /// <summary>Beyond so many nodes, u is too broad for a kick of its bonds, or for any step.</summary>
    private const int MaxEndNodesWithBonds = 90, MaxEndNodes = 400;

    private readonly Dictionary<(int Level, int Steps, double Nu), TrainRun[]> runs = [];
    private double nu = job.Nu > 0 ? job.Nu : BiasShare * job.Tolerance / chain.Dimension;

    /// <summary>Why the tolerances were not met; null if they were.</summary>
    public TrainLimitException? Shortfall { get; private set; }

    /// <summary>Stops a run that is cancelled or out of time.</summary>
    public static Action PollOf(Job job) => () =>
    {
        job.Budget.ThrowIfStopped();
        if (job.Budget.SecondsLeft < 0) throw new TrainLimitException("out_of_time", "max_seconds ran out.");
    };

    /// <summary>The answer from the last family that was finished; null if none was.</summary>
    /// <param name="read">Reads an answer from a family, and says what it needs refined.</param>
    public TAnswer? Run<TAnswer>(Func<RunFamily, (TAnswer Answer, Blame Blame)> read) where TAnswer : class
    {
        TAnswer? answer = null;
        try
        {
            int firstSteps = ByPilot();
            int level = chain.Initial.IsRough || chain.Cost.IsRough ? 2 : 1, refinements = 0, coolings = 0;
            while (true)
            {
                RunFamily family = FamilyOf(level, StepCounts(firstSteps, refinements));
                (answer, Blame blame) = read(family);
                if (blame == Blame.None) return answer;

                bool addsSteps = blame.HasFlag(Blame.Steps) && job.Options.Steps is null
                    && refinements < MaxStepRefinements;
                bool addsLevel = blame.HasFlag(Blame.Space) && level < MaxLevel && !family.IsAtRankLimit;
                bool cools = blame.HasFlag(Blame.Viscosity) && coolings < MaxCoolings;
                bool isStuck = !(addsSteps || addsLevel || cools) || (blame.HasFlag(Blame.Space) && !addsLevel);
                if (isStuck) throw LimitOf(blame, family);

                if (addsSteps) refinements++;
                if (addsLevel) level++;
                if (cools) (nu, coolings) = (nu / Cooling, coolings + 1);
            }
        }
        catch (TrainLimitException limit)
        {
            Shortfall = limit;
            return answer;
        }
    }

    private TrainLimitException LimitOf(Blame blame, RunFamily family)
    {
        if (blame.HasFlag(Blame.Space) && family.IsAtRankLimit)
            return new("rank_limit", $"The bonds are too strong for a train of rank {Fineness.MaxRank}.");
        bool isPinned = blame.HasFlag(Blame.Steps) && job.Options.Steps is not null;
        return new("not_converged", isPinned ? "The pinned steps are too few." : "The finest settings are not enough.");
    }

    /// <summary>The first number of steps. For the box, the pilot also finds out if u is too broad.</summary>
    private int ByPilot()
    {
        if (chain.Time == 0) return 0;
        if (!chain.NeedsSteps && target.Point is not null) return 1;

        var search = new TubeSearch(chain, details, target, chain.NeedsSteps ? PilotSteps : 1, FinenessAt(0))
        {
            Poll = PollOf(job),
            MaxEndNodes = chain.Cost.HasBonds ? MaxEndNodesWithBonds : MaxEndNodes,
        };
        Tube pilot = search.CoolTo(nu);
        return chain.NeedsSteps ? FirstSteps.Of(pilot, details) : 1;
    }

    /// <summary>The last few of Bulirsch's sequence 2, 3, 4, 6, 8, 12, …, scaled to its first.</summary>
    private int[] StepCounts(int first, int refinements)
    {
        const int ManySteps = 8;
        if (!chain.NeedsSteps) return [first];
        if (job.Options.Steps is { } pinned)
        {
            if (pinned >= Math.Max(ManySteps, 2 * first)) return [pinned / 2, pinned - pinned / 4, pinned];
            int least = Math.Max(first, pinned + 1);
            return [pinned, least, least + least / 2, 2 * least];
        }

        int CountAt(int index) => (index % 2 == 0 ? first : first + first / 2) << (index / 2);
        return [.. Enumerable.Range(0, FirstCounts + refinements).Select(CountAt).TakeLast(MaxCounts)];
    }

    private Fineness FinenessAt(int level)
    {
        double forValues = ValueMargin * nu * chain.Dimension / job.Tolerance;

        // A step's momentum has the deviation √(2ν/mh).
        double leastTravel = chain.Sites.Min(site => site.Mobility) * chain.Time / PilotSteps;
        double forGradients = chain.Time > 0 ? GradientMargin * Math.Sqrt(nu / leastTravel) / job.GradientTolerance : 0;
        return new Fineness(Math.Clamp(Math.Log(Math.Max(forValues, forGradients)), MinDepth, MaxDepth), level);
    }

    private RunFamily FamilyOf(int finestLevel, int[] counts)
    {
        int levelCount = chain.Initial.IsRough || chain.Cost.IsRough ? 3 : 2;
        int[] levels = [.. Enumerable.Range(finestLevel + 1 - levelCount, levelCount)];
        (int Level, int Steps, double Nu)[] wanted =
            [.. from level in levels.Reverse() from steps in counts.Reverse() select (level, steps, nu)];
        foreach (var stale in runs.Keys.Except(wanted).ToArray()) runs.Remove(stale);

        var missing = Array.FindAll(wanted, key => !runs.ContainsKey(key));
        var made = new TrainRun[missing.Length][];
        job.Workers.For(missing.Length, i => made[i] = RunsAt(missing[i].Level, missing[i].Steps));
        foreach (var (key, run) in missing.Zip(made)) runs[key] = run;

        TrainRun[][] OfLevel(int level) => Array.ConvertAll(counts, steps => runs[(level, steps, nu)]);
        return new RunFamily(Array.ConvertAll(levels, OfLevel), chain.NeedsSteps ? job.Options.Steps : null);
    }

    /// <summary>
    /// Each searches for its own tube, so that one which misses some paths disagrees with the others.
    /// </summary>
    private TrainRun[] RunsAt(int level, int steps)
    {
        Fineness fineness = FinenessAt(level);
        var search = new TubeSearch(chain, details, target, steps, fineness) { Poll = PollOf(job) };
        double[] nus = job.Nu > 0 || steps == 0 ? [nu] : [RunFamily.NuRatio * nu, nu];
        return Array.ConvertAll(nus, each => new TrainRun(search.CoolTo(each), fineness, search.Poll));
    }
}
