using System.Runtime.InteropServices;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Linear;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>
/// The search for an ancilla over several ranks. Choices depend on time and on memory, so rank 0
/// alone makes them and announces each setup, which all emulate together. It ends by announcing
/// which was the best.
/// </summary>
internal sealed class SharedSearch(Job job, ClassicalReference reference, Executor executor, IRanks ranks)
{
    public Emulation Run() => ranks.Rank == 0 ? Lead() : Follow();

    private Emulation Lead()
    {
        var tried = new List<Emulation>();
        Emulation Emulate(Setup setup)
        {
            Broadcast(Announcement.Of(setup));
            BroadcastCells(setup.Resolution.Cells);
            tried.Add(Emulation.Run(job, setup, ranks));
            return tried[^1];
        }

        Emulation best = new AncillaSearch(job, reference, executor, Emulate).Run();
        Broadcast(new Announcement { BestIndex = tried.IndexOf(best) });
        return best;
    }

    private Emulation Follow()
    {
        var tried = new List<Emulation>();
        while (true)
        {
            Announcement announcement = Broadcast(default);
            if (announcement.BestIndex != Announcement.StillSearching) return tried[announcement.BestIndex];

            int[] cells = BroadcastCells(new int[job.Model.Dimension]);
            tried.Add(Emulation.Run(job, announcement.ToSetup(cells), ranks));
        }
    }

    /// <summary>
    /// Gives every rank the argument of rank 0. The others pass zeros, which add nothing to its
    /// bits.
    /// </summary>
    private Announcement Broadcast(Announcement announcement)
    {
        ranks.Sum(MemoryMarshal.Cast<Announcement, long>(new Span<Announcement>(ref announcement)));
        return announcement;
    }

    private int[] BroadcastCells(int[] cells)
    {
        long[] words = Array.ConvertAll(cells, count => (long)count);
        ranks.Sum(words);
        return Array.ConvertAll(words, word => (int)word);
    }

    /// <summary>
    /// A setup but for its cells, or the end of the search. It holds only numbers, and its doubles
    /// make its size a whole number of longs.
    /// </summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Announcement
    {
        public const int StillSearching = -1;

        public double Nu { get; init; }
        public double Accuracy { get; init; }
        public double Period { get; init; }
        public double WindowStart { get; init; }
        public double Cap { get; init; }
        public int Qubits { get; init; }
        public int Steps { get; init; }
        public int Padding { get; init; }
        public int ClockNodes { get; init; }
        public PostSelection Selection { get; init; }

        /// <summary>
        /// The place of the best emulation among those that were tried, once the search has ended.
        /// </summary>
        public int BestIndex { get; init; }

        public static Announcement Of(Setup setup) => new()
        {
            Nu = setup.Nu,
            Accuracy = setup.Accuracy,
            Period = setup.Period,
            WindowStart = setup.WindowStart,
            Cap = setup.Resolution.Cap,
            Qubits = setup.Qubits,
            Steps = setup.Resolution.Steps,
            Padding = setup.Resolution.Padding,
            ClockNodes = setup.Resolution.ClockNodes,
            Selection = setup.Selection,
            BestIndex = StillSearching,
        };

        public Setup ToSetup(int[] cells)
        {
            var resolution = new Resolution(cells, Steps) { Padding = Padding, ClockNodes = ClockNodes, Cap = Cap };
            return new Setup(Nu, resolution, Accuracy, Qubits, Period, WindowStart, Selection);
        }
    }
}
