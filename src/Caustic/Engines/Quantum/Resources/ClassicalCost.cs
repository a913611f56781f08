using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using static System.Math;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>The operations that each classical route takes for the same problem and tolerance, with constants set to 1.</summary>
internal sealed class ClassicalCost
{
    /// <summary>The terms of the grid engine's soft minimum, for one node and axis.</summary>
    private const double Window = 20;

    private readonly List<CostRow> rows = [];
    private readonly List<(double, string)> routes = [];

    /// <param name="plan">The equation and its steps.</param>
    /// <param name="tolerance">For values.</param>
    /// <param name="z">The half-width of an interval, in standard deviations.</param>
    public ClassicalCost(CircuitPlan plan, double tolerance, double z)
    {
        LinearEquation equation = plan.Equation;
        Evolution evolution = plan.Circuit.Evolution;
        int d = equation.Dimension;

        // A grid has fourth order after extrapolation. It keeps S, so it need not resolve u.
        double refinement = Pow(d / tolerance, 0.25), nodes = Max(16, 8 * refinement), steps = Min(evolution.Steps, Ceiling(refinement));
        rows.Add(CostRow.OfLog("classical.grid_nodes", d * Log(nodes), $"{nodes:0} an axis, from fourth order; 8 bytes each"));
        Add("grid", "the grid engine", d * Log(nodes) + Log(steps * d * Window), "for S at every node");
        if (d == 1) return;

        double paths = Max(1e3, d * Pow(2 * z * equation.Nu / tolerance, 2));
        double perStep = equation.InitialExponent.Nodes().Count + equation.Reaction.Nodes().Count + Window * d;
        if (equation.Nu > 0)
            Add("path", "the paths engine", Log(paths * evolution.Steps * perStep), "for one point, if the proposal adapts well");

        Expr[] parts = [equation.InitialExponent, equation.Reaction, evolution.Kinetic.Damping.Substitute(Kind.Wavenumber, Expr.X)];
        if (equation.InitialFactor.IsConstant && parts.SelectMany(part => part.Terms).All(term => term.Indices(Kind.X).Length <= 1))
            Add("separable", "an axis-by-axis solve", Log(d * nodes * steps * Window), "the problem is a sum of one for each axis");
    }

    public IReadOnlyList<CostRow> Rows => rows;
    public (double LogOperations, string Route) Best => routes.Min();

    private void Add(string name, string route, double logOperations, string note)
    {
        rows.Add(CostRow.OfLog($"classical.{name}_operations", logOperations, note));
        routes.Add((logOperations, route));
    }
}
