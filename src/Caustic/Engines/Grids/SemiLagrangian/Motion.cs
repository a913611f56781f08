using System.Numerics.Tensors;
using Caustic.Models.Controls;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// How fast paths move under controls from given ranges, as found at a scatter of times, places and
/// controls.
/// </summary>
/// <param name="Dynamics">The problem.</param>
/// <param name="Controls">With the ranges that were sampled.</param>
/// <param name="Speeds">The greatest speed along each axis.</param>
/// <param name="Authority">
/// The most that the velocity changes as one control runs over its range, as [control][axis].
/// </param>
/// <param name="CostPerLength">The greatest running cost over a typical speed.</param>
internal sealed record Motion(
    CompiledDynamics Dynamics, ControlCoordinate[] Controls, double[] Speeds, double[][] Authority,
    double CostPerLength)
{
    /// <summary>
    /// The step of the difference that measures a control's authority, as a fraction of its range.
    /// </summary>
    private const double DifferenceStep = 0.01;

    /// <summary>
    /// Controls are drawn from this far beyond each end of their range and clamped, so that the
    /// ends occur.
    /// </summary>
    private const double Overshoot = 0.2;

    /// <summary>Empirical: an authority below this fraction of the speed is none.</summary>
    private const double NegligibleAuthority = 1e-6;

    /// <summary>
    /// Empirical: by how many boxes the extremes of a free control should part two paths.
    /// </summary>
    private const double MinSpread = 2, MaxSpread = 4;

    /// <summary>
    /// Empirical: a speed has saturated if twice the control spreads paths by less than this
    /// factor.
    /// </summary>
    private const double MinSpreadGrowth = 1.05;

    /// <summary>Where the search for a free control's range gives up.</summary>
    private const double MinRadius = 1e-12, MaxRadius = 1e12;

    /// <summary>A limit on the work of a long step through thin layers.</summary>
    private const int MaxLayerSubsteps = 16;

    /// <summary>Moves a control's place in its range, which runs from 0 to 1.</summary>
    private delegate double Placement(int control, double fraction);

    /// <summary>How many times a path can cross the box in unit time.</summary>
    public double Crossings => Speeds.Select((speed, k) => speed / Dynamics.Model.Domain.Length(k)).Max();

    /// <summary>
    /// Whether no control steers some axis directly, so that a place close by may take long to
    /// reach.
    /// </summary>
    public bool IsUnderactuated => Enumerable.Range(0, Speeds.Length).Any(IsUnsteered);

    /// <summary>
    /// Where every control is an interval and nothing constrains a path, the best lie at the ends
    /// but for short stretches, and a local search gains little.
    /// </summary>
    public bool NeedsLocalSearch =>
        Dynamics.IsConstrained || Array.Exists(Controls, control => control.Shape != ControlShape.Interval);

    public static Motion Measure(CompiledDynamics dynamics, ControlCoordinate[] controls, double time)
    {
        var (velocity, cost) = SampleRates(dynamics, controls, time, (_, fraction) => fraction);
        double[] speeds = Array.ConvertAll(velocity, LargestFinite);

        var authority = new double[controls.Length][];
        for (int j = 0; j < controls.Length; j++) authority[j] = AuthorityOf(j);

        double totalSpeed = velocity.Sum(component => component.Where(double.IsFinite).Sum(Math.Abs));
        double meanSpeed = totalSpeed / TrajectoryBatch.Lanes;
        double costPerLength = meanSpeed > 0 ? LargestFinite(cost) / meanSpeed : 0;
        return new Motion(dynamics, controls, speeds, authority, costPerLength);

        double[] AuthorityOf(int varied)
        {
            double TowardsMiddle(int control, double fraction)
            {
                if (control != varied) return fraction;
                return fraction < 0.5 ? fraction + DifferenceStep : fraction - DifferenceStep;
            }

            double[][] changed = SampleRates(dynamics, controls, time, TowardsMiddle).Velocity;
            return [.. changed.Zip(velocity, (after, before) => LargestGap(after, before) / DifferenceStep)];
        }
    }

    /// <summary>
    /// Scales each free control until its extremes part paths by about the box in the given time,
    /// or no longer add speed.
    /// </summary>
    public static Motion SpanningTheBox(CompiledDynamics dynamics, double time)
    {
        ControlCoordinate[] controls = [.. dynamics.System.Controls];
        for (int j = 0; j < controls.Length; j++)
        {
            if (controls[j].Shape == ControlShape.Free)
                controls[j] = ControlCoordinate.Free(SpanningRadius(dynamics, controls, j, time));
        }
        return Measure(dynamics, controls, time);
    }

    /// <summary>How to take steps of some duration on a grid with these spacings.</summary>
    public StepSettings SettingsFor(double[] spacings, double step)
    {
        double CellsPerStep(double[] speeds) => step * speeds.Select((speed, k) => speed / spacings[k]).Max();

        var lattice = new ControlLattice(Controls, Array.ConvertAll(Authority, CellsPerStep), NeedsLocalSearch);
        var settings = new StepSettings(Dynamics, lattice, step, CellsPerStep(Speeds))
        {
            IsUnderactuated = IsUnderactuated,
        };

        // A substep samples its ends and its middle, so it may cross two widths of a layer, or two cells.
        double WidthsCrossed(int k) => step * Speeds[k] / Math.Max(spacings[k], Dynamics.Details.FinestOnTheWay(k));
        double forLayers = Math.Ceiling(Enumerable.Range(0, Speeds.Length).Max(WidthsCrossed) / 2);
        return settings with { Substeps = Math.Max(settings.Substeps, (int)Math.Min(forLayers, MaxLayerSubsteps)) };
    }

    /// <summary>
    /// The least speed that the best control makes in any direction, at a scatter of places. It is not positive if
    /// some direction cannot be steered in.
    /// </summary>
    public double LeastHeadway()
    {
        const int Places = 16, Directions = 96, SamplesPerControl = 64;
        var lattice = new ControlLattice(Controls, [.. Controls.Select(_ => (double)SamplesPerControl)], false);
        double[][] places = Margins.Scatter(Dynamics.Model, Places);
        TrajectoryBatch batch = new(Dynamics, penalty: 0);

        var random = new RandomStream(0);
        var directions = new double[Directions][];
        for (int n = 0; n < Directions; n++)
        {
            directions[n] = new double[Speeds.Length];
            if (n < 2 * Speeds.Length) directions[n][n / 2] = n % 2 == 0 ? 1 : -1;
            else random.FillNormal(directions[n]);
            TensorPrimitives.Divide(directions[n], TensorPrimitives.Norm<double>(directions[n]), directions[n]);
        }

        double least = double.PositiveInfinity;
        var along = new double[TrajectoryBatch.Lanes];
        foreach (double[] place in places)
        {
            var headway = new double[Directions];
            foreach (double[][] controls in lattice.Points.Chunk(TrajectoryBatch.Lanes))
            {
                batch.Begin(Dynamics.Model.IsSteady ? 0 : Dynamics.Model.Time / 2, controls.Length);
                batch.SetPosition(place, controls.Length);
                for (int lane = 0; lane < controls.Length; lane++) batch.SetControlOfLane(lane, controls[lane]);
                double[][] velocity = batch.Rates(controls.Length).Velocity;

                Span<double> speeds = along.AsSpan(0, controls.Length);
                for (int n = 0; n < Directions; n++)
                {
                    speeds.Clear();
                    for (int k = 0; k < velocity.Length; k++)
                        TensorPrimitives.MultiplyAdd(velocity[k], directions[n][k], speeds, speeds);
                    headway[n] = double.MaxNumber(headway[n], TensorPrimitives.MaxNumber<double>(speeds));
                }
            }
            least = Math.Min(least, headway.Min());
        }
        return least > NegligibleAuthority * Speeds.Max() ? least : 0;
    }

    private static double SpanningRadius(
        CompiledDynamics dynamics, ControlCoordinate[] controls, int varied, double time)
    {
        // By how many boxes two paths part, under the two ends of the control's range.
        double Spread(double radius)
        {
            ControlCoordinate[] trial = [.. controls];
            trial[varied] = ControlCoordinate.Free(radius);
            double[][] VelocityAt(double end) =>
                SampleRates(dynamics, trial, time, (control, fraction) => control == varied ? end : fraction).Velocity;

            double[] gaps = [.. VelocityAt(0).Zip(VelocityAt(1), LargestGap)];
            return time * gaps.Select((gap, k) => gap / dynamics.Model.Domain.Length(k)).Max();
        }

        bool ShouldWiden(double radius)
        {
            double spread = Spread(radius);
            return spread < MinSpread && Spread(2 * radius) > MinSpreadGrowth * spread;
        }

        double chosen = 1;
        while (chosen > MinRadius && Spread(chosen) > MaxSpread) chosen /= 2;
        while (chosen < MaxRadius && ShouldWiden(chosen)) chosen *= 2;
        return chosen;
    }

    /// <summary>
    /// The rates at one block of samples, which are the same in every call but for the placement.
    /// </summary>
    private static (double[][] Velocity, double[] Cost) SampleRates(
        CompiledDynamics dynamics, ControlCoordinate[] controls, double time, Placement placement)
    {
        var batch = new TrajectoryBatch(dynamics, penalty: 0);
        var random = new RandomStream(0);
        Domain domain = dynamics.Model.Domain;

        for (int lane = 0; lane < TrajectoryBatch.Lanes; lane++)
        {
            batch.Time[lane] = random.Uniform(0, time);
            for (int k = 0; k < dynamics.Dimension; k++)
                batch.X(k)[lane] = random.Uniform(domain.Lower[k], domain.Upper[k]);

            for (int j = 0; j < controls.Length; j++)
            {
                double fraction = Math.Clamp(random.Uniform(-Overshoot, 1 + Overshoot), 0, 1);
                batch.Control(j)[lane] = controls[j].Lower + controls[j].Range * placement(j, fraction);
            }
        }
        return batch.Rates(TrajectoryBatch.Lanes);
    }

    private static double LargestFinite(IEnumerable<double> values) =>
        values.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();

    private static double LargestGap(double[] first, double[] second) =>
        LargestFinite(first.Zip(second, (a, b) => a - b));

    private bool IsUnsteered(int axis) =>
        Array.TrueForAll(Authority, authority => authority[axis] < NegligibleAuthority * Speeds[axis]);
}
