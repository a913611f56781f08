using Caustic.Numerics;

namespace Caustic.Tests.Numerics;

public class WorkersTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    public void Nested_loops_take_each_index_once_and_no_more_threads_than_allowed(int threads)
    {
        var workers = new Workers(threads);
        var visits = new int[7 * 11 * 13];
        int working = 0;
        int overfull = 0;
        workers.For(7, i => workers.For(11, j => workers.For(13, k =>
        {
            if (Interlocked.Increment(ref working) > threads) Interlocked.Increment(ref overfull);
            Interlocked.Increment(ref visits[(i * 11 + j) * 13 + k]);
            Thread.SpinWait(200);
            Interlocked.Decrement(ref working);
        })));

        Assert.All(visits, count => Assert.Equal(1, count));
        Assert.Equal(0, overfull);
    }

    [Fact]
    public void The_first_of_some_actions_runs_on_the_callers_thread()
    {
        var workers = new Workers(3);
        for (int round = 0; round < 200; round++)
        {
            int first = 0;
            workers.Together(() => first = Environment.CurrentManagedThreadId, () => { }, () => { });
            Assert.Equal(Environment.CurrentManagedThreadId, first);
        }
    }

    [Fact]
    public void A_thread_that_waits_does_not_enter_a_lazy_value_that_it_is_making()
    {
        var workers = new Workers(4);
        for (int round = 0; round < 50; round++)
        {
            var shared = new Lazy<int>(() =>
            {
                int sum = 0;
                workers.For(100, i => Interlocked.Add(ref sum, i));
                return sum;
            });
            workers.For(3, _ => workers.For(8, _ => Assert.Equal(4950, shared.Value)));
        }
    }

    [Fact]
    public void A_failure_in_an_inner_loop_arrives_unwrapped()
    {
        var workers = new Workers(3);
        Assert.Throws<FormatException>(() => workers.For(5, i => workers.For(9, j =>
        {
            if (i == 3 && j == 7) throw new FormatException();
        })));
    }
}
