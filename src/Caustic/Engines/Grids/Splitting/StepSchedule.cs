using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// Where the steps lie. The times at which V switches cut the run into stages, each with equal steps of its own, so no
/// step straddles a switch and the splitting keeps its order however brief a pulse is.
/// </summary>
internal sealed class StepSchedule
{
    /// <summary>With more switches than this, the steps are equal and have to resolve them.</summary>
    private const int MaxSwitches = 4000;

    /// <summary>
    /// From rounding: a hundred times the precision to which a switch is found, relative to the time.
    /// </summary>
    private const double RelativeInset = 1e-10;

    /// <summary>0, the switches, the ends of any blocks before them, and the final time.</summary>
    private readonly double[] ends;

    /// <summary>Each stage's steps, out of <see cref="Unit"/>.</summary>
    private readonly int[] shares;

    private StepSchedule(double[] ends, double inset)
    {
        this.ends = ends;
        Inset = inset;

        int stages = ends.Length - 1;
        int ShareOf(double start, double end) => (int)Math.Max(1, Math.Round(stages * (end - start) / ends[^1]));
        shares = stages == 1 ? [1] : [.. ends.Zip(ends[1..], ShareOf)];
        Unit = shares.Sum();
    }

    private StepSchedule(double[] ends, double inset, int[] blocks)
    {
        this.ends = ends;
        Inset = inset;
        shares = blocks;
        Unit = shares.Sum();
        HasBlocks = true;
    }

    /// <summary>Whether the stages are those of a <see cref="SnapshotSeries"/>.</summary>
    public bool HasBlocks { get; }

    /// <summary>Doubling a multiple of this many steps halves every step.</summary>
    public int Unit { get; }

    /// <summary>How far inside a stage V is read at its ends, so as to be on the right side of a jump.</summary>
    public double Inset { get; }

    public static StepSchedule Even(double time) => new([0, time], inset: 0);

    public static StepSchedule For(Expr potential, double time)
    {
        if (time == 0 || !potential.MayHaveKinksIn(Expr.T)) return Even(time);

        double[] switches = Switches.Along(potential, Expr.T, new Interval(0, time));
        return switches.Length > MaxSwitches ? Even(time) : new([0, .. switches, time], RelativeInset * time);
    }

    /// <summary>
    /// Cuts each stage into whole blocks, and a remainder of one to two blocks' length, so that no step is too short
    /// for a kernel. The result is the same up to its remainder whatever the final time.
    /// </summary>
    public StepSchedule InBlocks(double length)
    {
        List<double> cuts = [0];
        List<int> blocks = [];
        foreach (var (start, end) in ends.Zip(ends[1..]))
        {
            int whole = (int)((end - start) / length) - 1;
            if (whole > 0)
            {
                cuts.Add(start + whole * length);
                blocks.Add(whole);
            }
            cuts.Add(end);
            blocks.Add(1);
        }
        return blocks.Count == 1 ? this : new StepSchedule([.. cuts], Inset, [.. blocks]);
    }

    /// <summary>
    /// The stages of a run of about so many steps; exactly so many if that is a multiple of the unit.
    /// </summary>
    public Stage[] Stages(int count)
    {
        if (HasBlocks) count = Math.Max(count, Unit);
        int StepsOf(int share) => (int)Math.Max(1, Math.Round((double)count * share / Unit));

        return [.. shares.Select((share, i) => new Stage(ends[i], ends[i + 1], StepsOf(share)))];
    }

    /// <summary>The length of the stage that holds a time; +∞ if there are no switches.</summary>
    public double StageLengthAt(double time)
    {
        if (shares.Length == 1) return double.PositiveInfinity;

        int stage = Math.Clamp(Array.FindLastIndex(ends, end => end <= time), 0, shares.Length - 1);
        return ends[stage + 1] - ends[stage];
    }

    /// <summary>The equal steps between two switches.</summary>
    public readonly record struct Stage(double Start, double End, int Steps)
    {
        public double StepLength => (End - Start) / Steps;
    }
}
