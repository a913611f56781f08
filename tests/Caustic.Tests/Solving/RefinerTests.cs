using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Tests.Solving;

/// <summary>The refiner alone, on a made-up method whose answer is 1 + 3/nodes² + 2/steps.</summary>
public class RefinerTests
{
    private sealed class Method(double tolerance, params RefinementParameter[] parameters) : IRefinable<double>
    {
        public List<int[]> Runs { get; } = [];
        public double BytesPerNode { get; init; } = 8;
        public Action<int[]> OnRun { get; init; }
        public bool IsBroken { get; init; }
        public bool HasFallback { get; init; }
        public IReadOnlyList<RefinementParameter> Parameters => parameters;

        public double Measure(int[] setting)
        {
            Runs.Add(setting);
            OnRun?.Invoke(setting);
            double fromSteps = setting.Length > 1 ? 2.0 / setting[1] : 0;
            return IsBroken ? double.NaN : 1 + 3 / Math.Pow(setting[0], 2) + fromSteps;
        }

        public double[] Distance(double answer, double other) => [Math.Abs(answer - other)];
        public double[] Allowed(double answer) => [tolerance];
        public int[] Fallback(int[] first) => HasFallback ? [first[0] / 4] : first;
        public double Work(int[] setting) => 1;
        public double Bytes(int[] setting) => BytesPerNode * setting[0];
    }

    private static readonly RefinementParameter Nodes = new("nodes", 8, Order: 2) { TrustedOrder = 2 };
    private static readonly RefinementParameter Steps = new("steps", 4, Order: 1);

    private static Job NewJob(double maxSeconds = 1000)
    {
        var problem = new Problem { Hamiltonian = "p^2/2", Initial = "x", Time = 1, Domain = new Domain([0], [1]) };
        return Job.Start(Model.Of(problem), new SolveOptions { MaxSeconds = maxSeconds }, Engine.Grid);
    }

    private static string OnlyWarning(Job job) => Assert.Single(job.Warnings.ToArray()).Message;

    [Theory]
    [InlineData(1e-2)]
    [InlineData(1e-5)]
    public void With_the_true_orders_the_error_is_exact_and_little_work_is_wasted(double tolerance)
    {
        Refined<double> refined = Refiner.Refine(new Method(tolerance, Nodes, Steps), NewJob());
        Assert.True(refined.Converged);
        Assert.Equal(refined.Answer - 1, refined.Errors[0], 1e-12);
        Assert.InRange(refined.Errors[0], tolerance / 3, tolerance);
    }

    [Fact]
    public void An_order_below_the_trusted_one_is_observed()
    {
        var method = new Method(1e-3, Nodes with { Order = 6, TrustedOrder = 5, Start = 32 });
        Refined<double> refined = Refiner.Refine(method, NewJob());
        Assert.True(refined.Converged);
        Assert.Equal(refined.Answer - 1, refined.Errors[0], 1e-7);
    }

    [Fact]
    public void A_round_that_overruns_is_abandoned_for_the_last_answer()
    {
        Job job = NewJob(maxSeconds: 0.5);
        job = job with { Budget = job.Budget.WithDeadline() };
        void NeverEndsWhenFine(int[] setting)
        {
            for (; setting[0] > 8; Thread.Sleep(10)) job.Budget.ThrowIfStopped();
        }

        Refined<double> refined = Refiner.Refine(new Method(1e-9, Nodes) { OnRun = NeverEndsWhenFine }, job);
        Assert.False(refined.Converged);
        Assert.Equal(8, refined.Setting[0]);
        Assert.Contains("max_seconds", OnlyWarning(job));
        job.Budget.ThrowIfStopped();
    }

    [Fact]
    public void A_first_round_that_overruns_makes_way_for_a_rough_answer()
    {
        Job job = NewJob(maxSeconds: 0.5);
        job = job with { Budget = job.Budget.WithDeadline() };
        void NeverEndsWhenFine(int[] setting)
        {
            for (; setting[0] > 8; Thread.Sleep(10)) job.Budget.ThrowIfStopped();
        }

        var method = new Method(1, Nodes with { Start = 32 }) { OnRun = NeverEndsWhenFine, HasFallback = true };
        Refined<double> refined = Refiner.Refine(method, job);
        Assert.False(refined.Converged);
        Assert.Equal(8, refined.Setting[0]);
        Assert.Contains("rough", OnlyWarning(job));
    }

    [Fact]
    public void A_pinned_parameter_stays_and_its_error_counts()
    {
        Job job = NewJob();
        Refined<double> refined = Refiner.Refine(new Method(1e-6, Nodes with { Pinned = true }, Steps), job);
        Assert.False(refined.Converged);
        Assert.Equal(8, refined.Setting[0]);
        Assert.InRange(refined.Errors[0], 3 / 64.0, 1.25 * 3 / 64);
        Assert.Contains("the pinned settings", OnlyWarning(job));
    }

    [Fact]
    public void A_value_too_small_to_halve_is_judged_against_a_finer_run()
    {
        var method = new Method(1, Nodes with { MinValue = 8 });
        Refined<double> refined = Refiner.Refine(method, NewJob());
        Assert.Contains(method.Runs, run => run[0] == 16);
        Assert.Equal(3 / 64.0, refined.Errors[0], 1e-12);
    }

    [Fact]
    public void An_earlier_answer_serves_as_the_next_check()
    {
        var method = new Method(1e-4, Nodes with { Order = double.PositiveInfinity, Multiple = 0 });
        Refiner.Refine(method, NewJob());
        Assert.Equal([4, 8, 16, 32, 64, 128, 256], method.Runs.Select(run => run[0]));
    }

    [Fact]
    public void Time_and_memory_stop_it_and_are_named()
    {
        Job late = NewJob(maxSeconds: 1e-9);
        Assert.False(Refiner.Refine(new Method(1e-9, Nodes), late).Converged);
        Assert.Contains("max_seconds", OnlyWarning(late));

        Job cramped = NewJob();
        var method = new Method(1e-9, Nodes) { BytesPerNode = Budget.AvailableBytes / 100 };
        Assert.InRange(Refiner.Refine(method, cramped).Setting[0], 80, 100);
        Assert.Contains("memory", OnlyWarning(cramped));
    }

    [Fact]
    public void An_answer_that_is_not_a_number_never_converges() =>
        Assert.False(Refiner.Refine(new Method(1, Nodes) { IsBroken = true }, NewJob()).Converged);
}
