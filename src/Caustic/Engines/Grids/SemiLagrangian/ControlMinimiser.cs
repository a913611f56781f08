using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Engines.Grids.SemiLagrangian.Trajectories;
using Caustic.Models.Controls;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// One semi-Lagrangian step at a block of points:
/// S(t, x) = min over a of [running cost over the step + S(t − h, its foot)].
/// It tries the lattice, then closes in on each point's best control by parabolic interpolation,
/// one coordinate at a time. It belongs to one thread.
/// </summary>
internal sealed class ControlMinimiser
{
    /// <summary>
    /// The local search's work: each round tries either side of the best, and then a vertex.
    /// </summary>
    public const int TrialsPerCoordinate = 3 * Rounds;

    /// <summary>Empirical: the rounds of the local search.</summary>
    private const int Rounds = 3;

    /// <summary>
    /// The first round looks halfway to the lattice's next points. Empirical: each later one looks
    /// this much less far.
    /// </summary>
    private const double FirstReach = 0.5, ReachShrinkage = 0.4;

    /// <summary>
    /// Empirical: how far off a parabola's vertex is trusted, in units of the round's reach.
    /// </summary>
    private const double MaxVertex = 2;

    private readonly StepSettings settings;

    /// <summary>
    /// The number of control coordinates, and so the row of a choice that holds the step's
    /// fraction.
    /// </summary>
    private readonly int coordinates;

    /// <summary>
    /// The best choice so far and the one being tried, as [coordinate][lane]: the control, and last
    /// the fraction of the step for which the path moves.
    /// </summary>
    private readonly double[][] choice, trial;

    /// <summary>
    /// The three costs that a parabola is laid through, and the coordinate at the middle one.
    /// </summary>
    private readonly double[] costsBelow = Block(), costsAtCentre = Block(), costsAbove = Block(), centres = Block();
    private readonly double[] gains = Block();

    /// <summary>The arguments of the call in progress.</summary>
    private ValueSlice? earlier;
    private double time;
    private int count;

    public ControlMinimiser(StepSettings settings)
    {
        this.settings = settings;
        Step = settings.Step;
        coordinates = settings.Lattice.Controls.Length;
        Batch = settings.NewBatch();
        Starts = Blocks(settings.Dynamics.Dimension);
        choice = Blocks(coordinates + 1);
        trial = Blocks(coordinates + 1);
    }

    public TrajectoryBatch Batch { get; }

    /// <summary>The step's duration.</summary>
    public double Step { get; set; }

    /// <summary>The points, as [axis][lane].</summary>
    public double[][] Starts { get; }

    /// <summary>The least cost from each point, after <see cref="Run"/>. It is never NaN.</summary>
    public double[] Best { get; } = Block();

    /// <summary>A minimiser that starts from some points: at most one block of them.</summary>
    public static ControlMinimiser From(StepSettings settings, IReadOnlyList<double[]> points)
    {
        var minimiser = new ControlMinimiser(settings);
        for (int lane = 0; lane < points.Count; lane++)
        {
            for (int k = 0; k < points[lane].Length; k++) minimiser.Starts[k][lane] = points[lane][k];
        }
        return minimiser;
    }

    /// <summary>The control that costs <see cref="Best"/>, and how long it is held.</summary>
    public ControlInterval BestInterval(int lane)
    {
        double[] control = Array.ConvertAll(choice[..coordinates], coordinate => coordinate[lane]);
        return new ControlInterval(control, choice[coordinates][lane] * Step);
    }

    /// <summary>The cost of ending at each point at once.</summary>
    public ReadOnlySpan<double> CostsOfStaying(double timeToGo, int points)
    {
        Batch.Begin(timeToGo, points);
        Batch.SetPositions(Starts, points);
        return Batch.FinalCosts(points);
    }

    /// <summary>Finds and returns the least cost from each point.</summary>
    /// <param name="slice">
    /// S one step earlier; null to end the path in this step, at the exact final cost.
    /// </param>
    /// <param name="timeToGo">The time at the points.</param>
    /// <param name="points">How many lanes of <see cref="Starts"/> are set.</param>
    public ReadOnlySpan<double> Run(ValueSlice? slice, double timeToGo, int points)
    {
        earlier = slice;
        time = timeToGo;
        count = points;

        SearchLattice();
        if (settings.Lattice.HasLocalSearch) SearchLocally();
        return Best.AsSpan(0, count);
    }

    private static double[] Block() => new double[TrajectoryBatch.Lanes];

    private static double[][] Blocks(int rows) => [.. Enumerable.Range(0, rows).Select(_ => Block())];

    /// <summary>Where to try next, in units of the distance between three equally spaced costs.</summary>
    [MethodImpl(Simd.Inline)]
    private static double NextOffset(double below, double centre, double above)
    {
        double secondDifference = below - 2 * centre + above;
        if (secondDifference > 0 && secondDifference < double.PositiveInfinity)
            return Math.Clamp((below - above) / (2 * secondDifference), -MaxVertex, MaxVertex);

        // No parabola has a minimum. Go on past a side that is lower than the centre.
        if (below < centre) return -1.5;
        if (above < centre) return 1.5;

        // Otherwise bisect towards the higher side, where a wall may stand.
        return below > above ? -0.5 : 0.5;
    }

    private void SearchLattice()
    {
        double[][] points = settings.Lattice.Points;
        Array.Fill(Best, double.PositiveInfinity);
        FillWithWholeStep(choice, points[0], TrajectoryBatch.Lanes);

        bool stopsWithinStep = settings.StopsWithinStep(earlier);
        foreach (double[] control in points)
        {
            FillWithWholeStep(trial, control, count);
            if (stopsWithinStep) TryEachStop();
            else Try(costsAtCentre);
        }
    }

    private void FillWithWholeStep(double[][] target, double[] control, int lanes)
    {
        for (int j = 0; j < coordinates; j++) target[j].AsSpan(0, lanes).Fill(control[j]);
        target[coordinates].AsSpan(0, lanes).Fill(1);
    }

    private void SearchLocally()
    {
        ControlLattice lattice = settings.Lattice;

        // A path must meet a target closely, since a miss costs so much more than the way there.
        bool endsOnTarget = earlier is null && settings.Dynamics.HasTarget;
        int rounds = endsOnTarget ? 2 * Rounds : Rounds;
        for (int round = 0; round < rounds; round++)
        {
            Best.CopyTo(gains, 0);
            double reach = FirstReach * Math.Pow(ReachShrinkage, round);
            for (int j = 0; j < coordinates; j++) SearchAlong(j, lattice.Controls[j], reach * lattice.Spacings[j]);
            if (settings.StopsWithinStep(earlier))
                SearchAlong(coordinates, ControlCoordinate.Interval(0, 1), reach / settings.Stops);

            // Parabolas gain most in the first round. Beside a constraint, gains come by bisection and in any round.
            if (settings.Dynamics.IsConstrained) continue;
            TensorPrimitives.Subtract(gains, Best, gains);
            if (TensorPrimitives.Max<double>(gains.AsSpan(0, count)) <= settings.Precision) break;
        }
    }

    /// <summary>Varies one row of the best choice: by −δ, by +δ, and to where those two point.</summary>
    [MethodImpl(Simd.Hot)]
    private void SearchAlong(int row, ControlCoordinate coordinate, double delta)
    {
        for (int j = 0; j < choice.Length; j++) choice[j].CopyTo(trial[j], 0);
        choice[row].CopyTo(centres, 0);
        Best.CopyTo(costsAtCentre, 0);
        double[] varied = trial[row];

        for (int i = 0; i < count; i++) varied[i] = coordinate.Clamp(centres[i] - delta);
        Try(costsBelow);

        for (int i = 0; i < count; i++) varied[i] = coordinate.Clamp(centres[i] + delta);
        Try(costsAbove);

        for (int i = 0; i < count; i++)
        {
            double offset = NextOffset(costsBelow[i], costsAtCentre[i], costsAbove[i]);
            varied[i] = coordinate.Clamp(centres[i] + delta * offset);
        }
        Try(costsAtCentre);
    }

    private void BeginTrial()
    {
        Batch.Begin(time, count);
        Batch.SetPositions(Starts, count);
        for (int j = 0; j < coordinates; j++) trial[j].AsSpan(0, count).CopyTo(Batch.Control(j));
    }

    /// <summary>Works out the trial's costs, and keeps it where it is better.</summary>
    [MethodImpl(Simd.Hot)]
    private void Try(double[] block)
    {
        BeginTrial();
        ReadOnlySpan<double> fractions = trial[coordinates].AsSpan(0, count);
        TensorPrimitives.Multiply(fractions, Step / settings.Substeps, Batch.Duration);
        for (int substep = 0; substep < settings.Substeps; substep++) Batch.Substep(count);

        Span<double> costs = block.AsSpan(0, count);
        if (earlier is null)
        {
            Batch.FinalCosts(count).CopyTo(costs);
        }
        else
        {
            earlier.Interpolate(Batch, costs);
            Batch.AddPathCosts(costs);
        }
        Simd.Run(new KeepBetter(this, costs));
    }

    private void TryEachStop()
    {
        BeginTrial();
        Batch.Duration.Fill(Step / settings.Stops);
        for (int stop = 1; stop <= settings.Stops; stop++)
        {
            Batch.Substep(count);
            Array.Fill(trial[coordinates], (double)stop / settings.Stops);
            Simd.Run(new KeepBetter(this, Batch.FinalCosts(count)));
        }
    }

    /// <summary>Takes over the trial in each lane where it costs less.</summary>
    private readonly ref struct KeepBetter(ControlMinimiser owner, ReadOnlySpan<double> costs) : IVectorKernel
    {
        /// <summary>The start of a whole block, so that a last partial vector may be read.</summary>
        private readonly ReadOnlySpan<double> costs = costs;

        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            for (int i = 0; i < costs.Length; i += T.Count)
            {
                T best = T.Load(in owner.Best[0], i);
                T cost = T.Load(in costs[0], i);

                // A NaN loses in the first comparison, and a tie in the second.
                T lesser = T.Select(T.LessOrEqual(cost, best), cost, best);
                T keepsChoice = T.LessOrEqual(best, lesser);

                T.Store(lesser, ref owner.Best[0], i);
                for (int j = 0; j < owner.trial.Length; j++)
                {
                    ref double chosen = ref owner.choice[j][0];
                    T tried = T.Load(in owner.trial[j][0], i);
                    T.Store(T.Select(keepsChoice, T.Load(in chosen, i), tried), ref chosen, i);
                }
            }
        }
    }
}
