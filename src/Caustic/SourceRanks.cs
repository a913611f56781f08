using System.Runtime.InteropServices;
using Caustic.Engines.Classical.Arrivals;
using Caustic.Engines.Quantum.Digital;
using Caustic.Files;

namespace Caustic;

/// <summary>Deals the sources of a table to MPI ranks in turn. Every rank ends with every solution.</summary>
internal sealed class SourceRanks(EachSource table, Domain domain, IRanks ranks)
{
    public Solution Solve() => table.Solve(SolveAll);

    private Solution[] SolveAll(int[] indices)
    {
        bool IsOwn(int i) => i % ranks.Count == ranks.Rank;
        var own = new Queue<Solution>(table.SolveAll([.. indices.Where((_, i) => IsOwn(i))]));

        var solutions = new Solution[indices.Length];
        for (int i = 0; i < indices.Length; i++)
        {
            Solution? mine = IsOwn(i) ? own.Dequeue() : null;
            byte[] message = Broadcast(mine is null ? [] : SolutionMessage.Encode(mine));
            solutions[i] = mine ?? table.WithoutState(SolutionMessage.Decode(message, domain), indices[i]);
        }
        return solutions;
    }

    /// <summary>The bytes of the one rank that has any, as a sum to which the others add zeros.</summary>
    private byte[] Broadcast(byte[] bytes)
    {
        Span<long> length = [bytes.Length];
        ranks.Sum(length);
        var words = new long[(length[0] + sizeof(long) - 1) / sizeof(long)];
        bytes.CopyTo(MemoryMarshal.AsBytes(words.AsSpan()));
        ranks.Sum(words);
        return MemoryMarshal.AsBytes(words.AsSpan()).ToArray();
    }
}
