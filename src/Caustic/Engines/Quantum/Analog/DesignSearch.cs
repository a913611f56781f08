using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// Chooses the steps, the basis, the ceiling, the clock and τ, one after another, by rehearsing without the
/// ancilla. A run costs about the square of B's range, so the fewest plane waves that do are worth the search:
/// each axis gets any number of them, over no more than u covers.
/// </summary>
internal sealed class DesignSearch
{
    // The fractions of the tolerances that each choice may use. They are empirical.
    private const double StepFraction = 0.04;
    private const double BasisFraction = 0.25;
    private const double CeilingFraction = 0.05;
    private const double ClockFraction = 0.15;
    private const double RelaxationFraction = 0.45;

    // From theory: the orders of the biases in the step, in the clock's spread and in τ.
    private const int MagnusOrder = 4;
    private const int ClockOrder = 2;
    private const int RelaxationOrder = 2;

    private const int MaxSteps = 512;

    /// <summary>Empirical: one Magnus step does the work of about this many of the reference's split steps.</summary>
    private const int SplitStepsPerMagnusStep = 3;

    /// <summary>Empirical: the cells that are tried on an axis, as multiples of the reference's.</summary>
    private const double MinCellRatio = 0.4, MaxCellRatio = 1.6, CellGrowth = 1.1;
    private const int MinTriedCells = 4;

    /// <summary>An axis with no more cells than this loses none for the sake of cost.</summary>
    private const int MinThinnedCells = 8;

    /// <summary>Empirical: the first design is only rehearsed, so its run may cost this many budgets.</summary>
    private const double FirstDesignBudgets = 30;

    /// <summary>Empirical: the run itself may cost this much of the budget, beside rehearsals and read-outs.</summary>
    private const double RunBudgets = 0.6;

    /// <summary>Keeps the logarithm of a probability that has underflowed finite.</summary>
    private const double MinSuccess = 1e-300;

    /// <summary>The ceiling is printed in the Hamiltonian, so it is short.</summary>
    private const int CeilingDecimals = 3;

    /// <summary>Empirical: the search for the clock's spread starts at the time over this.</summary>
    private const double FirstClockTicks = 16;

    /// <summary>Empirical: a truncated clock stays this far in x̂ inside the turning point of its states.</summary>
    private const double TruncatedClockMargin = 3.5;

    private readonly Job job;
    private readonly DeviceComparer comparer;

    private DesignSearch(Job job, DeviceComparer comparer)
    {
        this.job = job;
        this.comparer = comparer;
    }

    private SolveOptions Options => job.Options;
    private ClassicalReference Reference => comparer.Reference;
    private Domain Domain => job.Model.Domain;

    public static DeviceDesign Choose(Job job, DeviceComparer comparer) => new DesignSearch(job, comparer).Choose();

    private DeviceDesign Choose()
    {
        DeviceDesign design = FirstDesign();
        if (design.VariesInTime) design = design with { Steps = ChooseSteps(design) };
        design = ChooseBasis(design);
        design = design with { Ceiling = ChooseCeiling(design) };

        if (design.VariesInTime && Options.Clock != false)
            design = design with { ClockSpread = ChooseClockSpread(design) };
        else if (Options.Clock == true)
            job.Warn("unused_clock", "Nothing depends on time, so there is no clock qumode.");

        if (design.Relaxes) design = design with { Tau = Options.Tau ?? ChooseTau(design) };
        return design with { Cutoff = Options.FockCutoff };
    }

    /// <summary>The reference's own cells, over the stretch where u has weight.</summary>
    private DeviceDesign FirstDesign()
    {
        AxisRange[] support = Support();
        AxisRange[] coverage = [.. support.Select(Coverage)];
        int[] cells = DeviceDesign.PinnedOr(job, Reference.Resolution.Cells);
        var design = new DeviceDesign(Reference.Equation, support, coverage, cells)
        {
            Relaxes = DeviceDesign.AsksForRelaxation(Options),
        };

        // Rough data may ask for more than could ever be run, or even rehearsed.
        design = ThinnedToFit(design, FirstDesignBudgets);
        EmulationCost.RequireFeasible(job, design, comparer.Accuracy);
        return design;
    }

    /// <summary>On an open axis, where u has weight at the start or at the end. On any other, the box.</summary>
    private AxisRange[] Support()
    {
        Grid grid = Reference.Register.Grid;
        LinearEquation equation = Reference.Equation;
        ReferenceState scheme = Reference.Scheme;
        double[] initial =
            Evolution.SampleInitial(equation.InitialExponent, equation.InitialFactor, grid, job.Workers).Amplitudes;
        double[] final = scheme.State.Branches[0];

        double faint =
            Math.Max(comparer.Accuracy * scheme.InitialPeak, Math.Min(scheme.RoundingError, scheme.InitialPeak));
        bool HasWeight(int node) => Math.Max(Math.Abs(initial[node]), Math.Abs(final[node])) >= faint;
        int[] nodes = [.. Enumerable.Range(0, grid.Count).Where(HasWeight)];

        AxisRange SupportAlong(Axis axis, int k)
        {
            if (Domain.BoundaryOf(k) != Boundary.Open) return new AxisRange(Domain.Lower[k], Domain.Upper[k]);

            int first = nodes.Min(node => grid.IndexAlong(node, k));
            int last = nodes.Max(node => grid.IndexAlong(node, k));
            return new AxisRange(axis[first], axis[last]);
        }
        return [.. grid.Axes.Select(SupportAlong)];
    }

    /// <summary>The stretch that holds the support, the box and the reported points.</summary>
    private AxisRange Coverage(AxisRange support, int axis)
    {
        IEnumerable<double> points = job.Model.Points.Where(Reference.Register.Holds).Select(x => x[axis]);
        double[] marks = [support.Lower, support.Upper, Domain.Lower[axis], Domain.Upper[axis], .. points];
        return new AxisRange(marks.Min(), marks.Max());
    }

    private int ChooseSteps(DeviceDesign design)
    {
        // The step is a fraction of the whole time.
        DeviceDesign WithStep(double step) => design with { Steps = (int)Rounding.Up(1 / step) };
        double ExcessAt(double step) =>
            comparer.Excess(Rehearse(WithStep(step)), Rehearse(WithStep(step / 2)), StepFraction);

        int splitSteps = new FirstResolution(job, design.Equation).Steps();
        int firstSteps = Math.Min(MaxSteps, splitSteps / SplitStepsPerMagnusStep);
        double chosen = ScalarSearch.LargestAtOrder(
            1.0 / firstSteps, MagnusOrder, ExcessAt, isAffordable: step => step * MaxSteps >= 1);
        return WithStep(chosen).Steps;
    }

    /// <summary>Raises each axis in turn from well below the reference's cells, until the two agree.</summary>
    private DeviceDesign ChooseBasis(DeviceDesign design)
    {
        int[] freeAxes = [.. Enumerable.Range(0, design.Dimension).Where(axis => !IsPinned(axis))];
        for (int turn = 0; turn < freeAxes.Length; turn++)
        {
            // The errors of the axes add up, so the allowance rises from a half to the whole as they are chosen.
            double fraction = BasisFraction * (1 + (1.0 + turn) / freeAxes.Length) / 2;
            design = ChooseCells(design, freeAxes[turn], fraction);
        }
        return Options.FockCutoff is null ? ThinnedToFit(design, RunBudgets) : design;
    }

    private DeviceDesign ChooseCells(DeviceDesign design, int axis, double fraction)
    {
        DeviceDesign WithCells(double count)
        {
            int[] cells = [.. design.Cells];
            cells[axis] = (int)count;
            return design with { Cells = cells };
        }

        double? chosen = ScalarSearch.FirstOf(CandidateCells(design.Cells[axis]),
            excessAt: cells => comparer.ExcessOverReference(Rehearse(WithCells(cells)), fraction));
        return WithCells(chosen ?? design.Cells[axis]);
    }

    private static IEnumerable<double> CandidateCells(int referenceCells)
    {
        double first = Math.Max(MinTriedCells, MinCellRatio * referenceCells);
        double last = MaxCellRatio * Math.Max(MinTriedCells, referenceCells);
        for (double cells = first; cells <= last; cells = Math.Max(cells + 1, CellGrowth * cells)) yield return cells;
    }

    /// <summary>
    /// Success falls as exp(−2·ceiling·time), so the ceiling is lowered for as long as a reaction that is cut off
    /// there gives the same answers.
    /// </summary>
    private double ChooseCeiling(DeviceDesign design)
    {
        LinearEquation equation = design.Equation;
        if (!equation.Reaction.Has(Kind.X)) return double.PositiveInfinity;

        Device device = DeviceBuilder.Build(design, job.Workers);
        Experiments uncut = comparer.Rehearse(device);
        double ExcessAt(double ceiling)
        {
            LinearEquation cut = equation with { Reaction = Algebra.Apply(Op.Min, equation.Reaction, ceiling) };
            return comparer.Excess(Rehearse(design with { Equation = cut }), uncut, CeilingFraction);
        }

        // No ceiling can lie below the rate at which ‖u‖ really grows.
        double growthRate = device.Ceiling + Math.Log(Math.Max(uncut.Success, MinSuccess)) / (2 * equation.Time);
        double chosen = ScalarSearch.LowestByBisection(
            low: growthRate, high: device.Ceiling, resolution: 1 / equation.Time, CeilingDecimals, ExcessAt);
        return chosen < device.Ceiling ? chosen : double.PositiveInfinity;
    }

    private double ChooseClockSpread(DeviceDesign design)
    {
        double time = design.Equation.Time;
        if (Options.ClockQubits is { } pinnedQubits) return time / Math.Pow(2, pinnedQubits);
        if (Options.FockCutoff is { } cutoff)
        {
            // A truncated clock runs from one side of the states that are kept to the other.
            double halfTravel = Math.Max(1, FockMode.TurningPoint(cutoff) - TruncatedClockMargin);
            return time / (2 * Math.Sqrt(2) * halfTravel);
        }

        Experiments driven = Rehearse(design);
        double largest = ScalarSearch.LargestAtOrder(time / FirstClockTicks, ClockOrder,
            excessAt: spread => comparer.Excess(Rehearse(design with { ClockSpread = spread }), driven, ClockFraction),
            isAffordable: _ => true);
        double qubits = Rounding.Up(Math.Log2(time / largest));
        return time / Math.Pow(2, qubits);
    }

    private double ChooseTau(DeviceDesign design)
    {
        // Fluxes relax in a time τ², and the search starts where that is a quarter of the run.
        double time = design.Equation.Time > 0 ? design.Equation.Time : 1;
        Experiments diffusing = Rehearse(design);
        double largest = ScalarSearch.LargestAtOrder(Math.Sqrt(time) / 2, RelaxationOrder,
            excessAt: tau => comparer.Excess(Rehearse(design with { Tau = tau }), diffusing, RelaxationFraction),
            isAffordable: tau => IsAffordable(design with { Tau = tau }, budgets: 1));
        return Rounding.DownToTwoDigits(largest);
    }

    /// <summary>Takes a tenth of the plane waves from the axes that are not pinned, until a run fits.</summary>
    private DeviceDesign ThinnedToFit(DeviceDesign design, double budgets)
    {
        int Thinned(int cells, int axis) => IsPinned(axis) || cells <= MinThinnedCells ? cells : cells * 9 / 10;

        while (true)
        {
            int[] fewer = [.. design.Cells.Select(Thinned)];
            if (fewer.SequenceEqual(design.Cells) || IsAffordable(design, budgets)) return design;
            design = design with { Cells = fewer };
        }
    }

    private bool IsPinned(int axis) => job.NodesOf(axis) is not null;

    private bool IsAffordable(DeviceDesign design, double budgets) =>
        EmulationCost.Work(job, design, comparer.Accuracy) <= budgets * EmulationCost.AffordableWork(job);

    private Experiments Rehearse(DeviceDesign design)
    {
        job.Budget.Report("choosing settings", 0);
        return comparer.Rehearse(DeviceBuilder.Build(design, job.Workers));
    }
}
