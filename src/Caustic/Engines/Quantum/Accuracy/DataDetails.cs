using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// The narrow wells, ripples and pulses of u0 and of the reaction, read from their formulas, and the cells and steps
/// that cannot miss them. Samples along a line can.
/// </summary>
internal sealed class DataDetails
{
    /// <summary>
    /// Empirical: a detail that changes a value by less than this fraction of the tolerance is left out.
    /// </summary>
    private const double NegligibleFraction = 0.1;

    /// <summary>Beyond this the search for details is slow, and no register could hold one anyway.</summary>
    private const int MaxDimensions = 8;

    /// <summary>
    /// Empirical: one step may change ln u by this much across a barrier, or paths would jump it for free.
    /// </summary>
    private const double MaxLogPerStep = 4;

    /// <summary>From rounding: a piece thinner than this only marks an edge, as on an absorbing wall.</summary>
    private const double MinRelativeWidth = 1e-9;

    private const double MaxCount = 1 << 28;

    private readonly LinearEquation equation;
    private readonly Detail[] ofInitial = [];
    private readonly Detail[] ofReaction = [];

    public DataDetails(LinearEquation equation, Job job)
    {
        this.equation = equation;

        // A frame's window is so small that the samples along its axes see all of it.
        if (equation.Dimension > MaxDimensions || job.Role == JobRole.FramedRung) return;

        // Time is the variable after the last axis.
        Expr[] variables = [.. Expr.Vector(Kind.X, equation.Dimension), Expr.T];
        Interval[] box = [.. equation.Domain.Box, new Interval(0, equation.Time)];
        IEnumerable<Detail> Read(Expr formula, double negligible) =>
            FormulaScales.Of(formula, variables, box, negligible).Details
                .Where(detail => detail.Width > MinRelativeWidth * box[detail.Axis].Width);

        double negligible = NegligibleFraction * job.Tolerance / (equation.ValueMap.IsColeHopf ? 2 * equation.Nu : 1);
        ofInitial = [.. Read(equation.InitialExponent, negligible), .. Read(equation.InitialFactor, negligible)];
        if (equation.Time > 0) ofReaction = [.. Read(equation.Reaction, negligible / equation.Time)];
    }

    /// <summary>A wave of the width 1/k needs more than k·L/π cells.</summary>
    public double Cells(int axis) => Count(equation.Domain.Length(axis), [.. ofInitial, .. ofReaction], axis);

    /// <summary>
    /// Steps that follow each pulse, and feel each detail that a step would otherwise carry u across.
    /// </summary>
    public double Steps()
    {
        double steps = Count(equation.Time, ofReaction, axis: equation.Dimension);
        foreach (Detail detail in ofReaction.Where(detail => detail.Axis < equation.Dimension))
        {
            // In the time w²/D diffusion carries u across the width w.
            double crossingTime = detail.Width * detail.Width / Math.Abs(equation.Diffusion[detail.Axis, detail.Axis]);
            double step = Math.Max(crossingTime, MaxLogPerStep / detail.Height);
            if (step > 0) steps = Math.Max(steps, equation.Time / step);
        }
        return Math.Min(steps, MaxCount);
    }

    private static double Count(double length, Detail[] details, int axis) => details
        .Where(detail => detail.Axis == axis)
        .Select(detail => Math.Min(length / (Math.PI * detail.Width), MaxCount))
        .DefaultIfEmpty()
        .Max();
}
