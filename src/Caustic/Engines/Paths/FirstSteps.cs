using System.Numerics;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>
/// The number of steps that refinement starts from. It is enough for a smooth trajectory, and for two steps between any
/// two turning points of H in time: coarser steps could all miss a fast force, and agree.
/// </summary>
internal static class FirstSteps
{
    private const int MinSteps = 16;
    private const int MinStepsOfOptimalTrajectory = 64;

    /// <summary>A prime, so that the samples do not fall in step with a periodic force.</summary>
    private const int TimeSamples = 4093;

    // H is followed in time at one position and one momentum or velocity. The numbers are arbitrary, but not round, so
    // that a factor such as sin(πx) or p is unlikely to vanish there. The velocity is small, to keep a speed limit.
    private const double ProbeOffset = 0.137;
    private const double ProbeMomentum = 0.61;
    private const double ProbeVelocity = 0.061;

    /// <summary>Rounding: successive differences of about 1e-12, whose product is this, make no turn.</summary>
    private const double MinTurnProduct = 1e-24;

    public static int For(Job job, double[][] points)
    {
        int minSteps = job.Model.Report.Trajectories && job.Nu == 0 ? MinStepsOfOptimalTrajectory : MinSteps;
        int turns = points.Length == 0 ? 0 : CountTurningPoints(job.Model, points[0]);
        return Math.Max(minSteps, (int)BitOperations.RoundUpToPowerOf2((uint)(2 * turns)));
    }

    private static int CountTurningPoints(Model model, double[] point)
    {
        Expr formula = model.Hamiltonian.WholeFormula;
        if (!formula.Has(Kind.T)) return 0;

        Expr ofTime = Algebra.Sum(formula.Terms.Where(term => term.Has(Kind.T)))
            .Substitute(Kind.X, axis => point[axis] + ProbeOffset)
            .Substitute(Kind.P, _ => ProbeMomentum)
            .Substitute(Kind.V, _ => ProbeVelocity);
        var tape = new Tape([ofTime], [Expr.T]);
        var values = new double[TimeSamples];
        for (int i = 0; i < TimeSamples; i++) values[i] = tape.Evaluate(model.Time * i / TimeSamples)[0];

        int turns = 0;
        for (int i = 1; i < TimeSamples - 1; i++)
        {
            double changeBefore = values[i] - values[i - 1];
            double changeAfter = values[i + 1] - values[i];
            if (changeBefore * changeAfter < -MinTurnProduct) turns++;
        }
        return turns;
    }
}
