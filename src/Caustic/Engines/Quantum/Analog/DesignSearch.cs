using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// Chooses the basis, the clock and τ by rehearsing without the ancilla. A run costs about the square of B's range, so the fewest
/// plane waves that do are worth the search: each axis gets any number of them, over no more than u covers.
/// </summary>
internal sealed class DesignSearch(Job job, DeviceComparer gauge)
{
    /// <summary>The shares of the tolerances that each choice may use.</summary>
    private const double BasisShare = 0.25, StepShare = 0.04, CeilingShare = 0.05, ClockShare = 0.15, RelaxationShare = 0.45;

    private const int MostSteps = 512, FewestCells = 8;

    private readonly SolveOptions options = job.Options;
    private readonly ClassicalReference yardstick = gauge.Reference;
    private readonly Domain domain = job.Model.Domain;

    public Design Choose()
    {
        Design design = First();
        if (design.VariesInTime) design = design with { Steps = Steps(design) };
        design = Basis(design);
        design = design with { Ceiling = Ceiling(design) };
        if (design.VariesInTime && options.Clock != false) design = design with { ClockSpread = ClockSpread(design) };
        else if (options.Clock == true) job.Warn("unused_clock", "Nothing depends on time, so there is no clock qumode.");
        if (design.Relaxes) design = design with { Tau = options.Tau ?? Tau(design) };
        return design with { Cutoff = options.FockCutoff };
    }

    /// <summary>
    /// The largest value, from a start, at which an excess that falls at an order is at most 1, or the last that is affordable.
    /// </summary>
    public static double Largest(double start, double order, Func<double, double> excess, Func<double, bool> affordable)
    {
        double value = start;
        (double Value, double Excess) best = (start, double.PositiveInfinity);
        for (int round = 0; round < 12 && excess(value) is var over and not <= 1; round++)
        {
            // An excess that has stopped falling comes from something else, and a smaller value would only cost more.
            if (over <= best.Excess / 1.5) best = (value, over);
            else if (value <= best.Value / 4) return best.Value;
            double next = value * (over < 1e9 ? Math.Clamp(Math.Pow(0.8 / over, 1 / order), 0.25, 0.9) : 0.5);
            while (next < value && !affordable(next)) next *= 1.1;
            if (next >= value) break;
            value = next;
        }
        return value;
    }

    /// <summary>Settings are shown to the user, so they keep two digits.</summary>
    public static double Tidy(double value)
    {
        double scale = Math.Pow(10, 1 - Math.Floor(Math.Log10(value)));
        return Math.Floor(value * scale + 1e-9) / scale;
    }

    private Design First()
    {
        Grid grid = yardstick.Register.Grid;
        double[] initial =
            Evolution.SampleInitial(yardstick.Equation.InitialExponent, yardstick.Equation.InitialFactor, grid, job.Workers).Amplitudes;
        double[] last = yardstick.Scheme.State.Branches[0];
        double faint = Math.Max(gauge.Accuracy * yardstick.Scheme.Top, Math.Min(yardstick.Scheme.Noise, yardstick.Scheme.Top));
        int[] weighty =
            [.. Enumerable.Range(0, grid.Count).Where(node => Math.Max(Math.Abs(initial[node]), Math.Abs(last[node])) >= faint)];
        (double Lower, double Upper)[] support = [.. grid.Axes.Select((axis, k) => domain.BoundaryOf(k) == Boundary.Open
            ? (axis[weighty.Min(node => grid.IndexAlong(node, k))], axis[weighty.Max(node => grid.IndexAlong(node, k))])
            : (domain.Lower[k], domain.Upper[k]))];
        (double, double)[] span = [.. support.Select((own, k) =>
        {
            double[] marks = [own.Lower, own.Upper, domain.Lower[k], domain.Upper[k],
                .. job.Model.Points.Where(yardstick.Register.Holds).Select(x => x[k])];
            return (marks.Min(), marks.Max());
        })];
        var design = new Design(yardstick.Equation, support, span, [.. yardstick.Resolution.Cells.Select((own, k) => Pinned(k) ?? own)])
        {
            Relaxes = options.Space == SpaceKind.Relaxation || options.Tau is not null,
        };

        // Rough data may ask for more than could ever be run, or even rehearsed.
        design = Within(design, budgets: 30);
        Cost.Require(job, design, gauge.Accuracy);
        return design;
    }

    private int? Pinned(int axis) => Design.PinnedCells(job, axis);

    private bool Affordable(Design design, double budgets = 1) => Cost.Of(job, design, gauge.Accuracy) <= budgets * Cost.Budget(job);

    /// <summary>Takes plane waves from the axes that are not pinned, until a run is affordable.</summary>
    private Design Within(Design design, double budgets)
    {
        int Fewer(int cells, int axis) => Pinned(axis) ?? (cells > FewestCells ? cells * 9 / 10 : cells);
        while (!design.Cells.SequenceEqual(design.Cells.Select(Fewer)) && !Affordable(design, budgets))
            design = design with { Cells = [.. design.Cells.Select(Fewer)] };
        return design;
    }

    private Experiments Rehearse(Design design)
    {
        job.Budget.Report("choosing settings", 0);
        return gauge.Rehearse(new Device(design, job.Workers));
    }

    private int Steps(Design design)
    {
        Design With(double step) => design with { Steps = (int)Math.Ceiling(1 / step - 1e-9) };
        double Excess(double step) => gauge.Excess(Rehearse(With(step)), Rehearse(With(step / 2)), StepShare);
        int first = Math.Min(MostSteps, new FirstResolution(job, design.Equation).Steps() / 3);
        return With(Largest(1.0 / first, 4, Excess, step => step * MostSteps >= 1)).Steps;
    }

    /// <summary>Raises each axis in turn from well below the yardstick's cells, until the rehearsal agrees with it.</summary>
    private Design Basis(Design design)
    {
        int[] full = design.Cells;
        int[] free = [.. Enumerable.Range(0, full.Length).Where(k => Pinned(k) is null)];
        foreach (int k in free)
        {
            Design With(int cells) => design with { Cells = [.. design.Cells.Select((own, j) => j == k ? cells : own)] };
            double share = BasisShare * (1 + (1.0 + Array.IndexOf(free, k)) / free.Length) / 2;
            var tried = new List<(int Cells, double Excess)>();
            for (double cells = Math.Max(4, 0.4 * full[k]); cells <= 1.6 * Math.Max(4, full[k]); cells = Math.Max(cells + 1, 1.1 * cells))
            {
                tried.Add(((int)cells, gauge.ExcessOverYardstick(Rehearse(With((int)cells)), share)));
                if (tried[^1].Excess <= 1) break;
            }

            // Where none agrees, the fault lies elsewhere, and more cells than make a difference would be wasted.
            double best = Math.Max(1, 1.5 * tried.Min(each => each.Excess));
            design = With(tried.FindIndex(each => each.Excess <= best) is >= 0 and var first ? tried[first].Cells : full[k]);
        }
        return options.FockCutoff is null ? Within(design, budgets: 1) : design;
    }

    /// <summary>
    /// Success falls as exp(−2·ceiling·time), so the ceiling is lowered for as long as a reaction cut off there gives the same.
    /// </summary>
    private double Ceiling(Design design)
    {
        var device = new Device(design, job.Workers);
        Experiments whole = gauge.Rehearse(device);
        LinearEquation equation = design.Equation;
        double high = device.Ceiling, low = high + Math.Log(Math.Max(whole.Success, 1e-300)) / (2 * equation.Time);
        while (equation.Reaction.Has(Kind.X) && (high - low) * equation.Time > 1)
        {
            double middle = Math.Round((high + low) / 2, 3);
            Design cut = design with { Equation = equation with { Reaction = Algebra.Apply(Op.Min, equation.Reaction, middle) } };
            if (middle <= low || middle >= high) break;
            if (gauge.Excess(Rehearse(cut), whole, CeilingShare) <= 1) high = middle;
            else low = middle;
        }
        return high < device.Ceiling ? high : double.PositiveInfinity;
    }

    private double ClockSpread(Design design)
    {
        double time = design.Equation.Time;
        if (options.ClockQubits is { } qubits) return time / Math.Pow(2, qubits);

        // A truncated clock runs from one side of the states that are kept to the other.
        if (options.FockCutoff is { } cutoff) return time / (2 * Math.Sqrt(2) * Math.Max(1, Math.Sqrt(2 * cutoff) - 3.5));
        Experiments driven = Rehearse(design);
        double spread =
            Largest(time / 16, 2, value => gauge.Excess(Rehearse(design with { ClockSpread = value }), driven, ClockShare), _ => true);
        return time / Math.Pow(2, Math.Ceiling(Math.Log2(time / spread) - 1e-9));
    }

    private double Tau(Design design)
    {
        Experiments diffusing = Rehearse(design);
        return Tidy(Largest(Math.Sqrt(design.Equation.Time > 0 ? design.Equation.Time : 1) / 2, 2,
            tau => gauge.Excess(Rehearse(design with { Tau = tau }), diffusing, RelaxationShare),
            tau => Affordable(design with { Tau = tau })));
    }
}
