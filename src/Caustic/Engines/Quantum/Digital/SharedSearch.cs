using System.Runtime.InteropServices;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>
/// The search over several ranks. Choices depend on the clock and on memory, so rank 0 alone makes them and announces each setup,
/// which all emulate together. It ends by announcing the best one again.
/// </summary>
internal sealed class SharedSearch(Job job, ClassicalReference yardstick, IRanks ranks)
{
    public Emulation Run()
    {
        var tried = new Dictionary<string, Emulation>();
        Emulation Emulate(Setup setup) => tried[string.Join(' ', setup.Numbers)] = Emulation.Run(job, setup, ranks);
        if (ranks.Rank == 0)
        {
            Emulation best = new AncillaSearch(job, yardstick, setup => Emulate(Announce(setup, last: false).Setup)).Run();
            Announce(best.Setup, last: true);
            return best;
        }
        while (true)
        {
            var (setup, last) = Announce(new Setup(0, yardstick.Resolution, 0, 0, 0, 0), last: false);
            if (last) return tried[string.Join(' ', setup.Numbers)];
            Emulate(setup);
        }
    }

    /// <summary>Gives every rank the arguments of rank 0: the others add zeros to their bits.</summary>
    private (Setup Setup, bool Last) Announce(Setup setup, bool last)
    {
        double[] numbers = [last ? 1 : 0, .. setup.Numbers];
        if (ranks.Rank != 0) Array.Clear(numbers);
        ranks.Sum(MemoryMarshal.Cast<double, long>(numbers.AsSpan()));
        return (Setup.Of(numbers[1..]), numbers[0] != 0);
    }
}
