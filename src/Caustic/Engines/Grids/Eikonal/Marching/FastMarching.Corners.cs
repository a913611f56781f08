using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>The update on a map, where the factor is the length of the string of <see cref="CornerFans"/>.</summary>
internal sealed partial class FastMarching<TDimension>
{
    /// <summary>Rounding: a string grows by no more than a step, to within this factor.</summary>
    private const double MaxGrowth = 1 + 1e-6;

    /// <summary>Keeps a settled node's factor, and opens its fan if it is a corner that a cone has reached.</summary>
    [MethodImpl(Simd.Inline)]
    private void FixString(ref Node node, int slot)
    {
        ref Trial trial = ref At(trials, slot);
        double x = At(terms, 2 * slot).Offset, y = At(terms, 2 * slot + 1).Offset;
        node.StringLength = fans!.At(trial.Fan, x, y).Length;
        if ((node.Edges & GridGraph.OnCorner) != 0 && trial.Label > 0)
            trial.Fan = fans.Open(trial.Vertex, trial.Fan, x, y);
    }

    /// <summary>As <see cref="Update"/>, with the better of the strings that the two neighbours offer.</summary>
    [MethodImpl(Simd.Hot)]
    private void UpdateOnMap(int vertex, int behind, ref Node first, int firstSlot, int k, double sign)
    {
        ref Node node = ref At(nodes, vertex);
        int slot = SlotOf(ref node, vertex);
        if (At(terms, 2 * slot + k).Weight != 0) return;

        ref Trial trial = ref At(trials, slot);
        ref Trial from = ref At(trials, firstSlot);
        FetchBeyond(vertex, from.Vertex);
        double step = sign * At(spacings, k).Length;
        double x = At(terms, 2 * firstSlot).Offset + (1 - k) * step;
        double y = At(terms, 2 * firstSlot + 1).Offset + k * step;
        CornerFans.Taut taut = fans!.At(from.Fan, x, y);

        int across = 1 - k;
        bool hasOtherTerm = At(terms, 2 * slot + across).Weight != 0;
        bool isSameFront = trial.Label == from.Label;
        if (taut.Fan != trial.Fan && isSameFront)
        {
            taut = fans.Better(fans.At(trial.Fan, x, y), taut);
            if (hasOtherTerm && taut.Fan != trial.Fan) RenewTerm(slot, across, taut);
            trial.Fan = taut.Fan;
        }
        SetTerm(slot, k, sign, ref first, ref At(nodes, behind), taut);

        // As for a cone, the tip may lie between this row and the next.
        double rightSide = node.Slowness * node.Slowness;
        double sine = k == 0 ? taut.Y : taut.X;
        double halfRow = 0.5 * At(spacings, across).Length + taut.Radius * stepsPerBucket;
        if (Math.Abs(sine) * taut.Radius <= halfRow && !hasOtherTerm && from.Label > 0)
            rightSide *= 1 - double.MinNative(0.5, sine * sine);
        if (Lower(ref node, slot, ref first, firstSlot, k, step, rightSide)) trial.Fan = taut.Fan;
    }

    /// <summary>Makes a term again for another string, from the lower of the settled neighbours on its axis.</summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void RenewTerm(int slot, int k, CornerFans.Taut taut)
    {
        int Next(int vertex, int side) => GridGraph.Neighbour(steps, vertex, nodes[vertex].Edges, 2 * k + side);
        double Settled(int vertex) => nodes[vertex].State < 0 ? nodes[vertex].Value : Unknown;

        int own = trials[slot].Vertex;
        int upwind = Settled(Next(own, 0)) <= Settled(Next(own, 1)) ? 0 : 1;
        int first = Next(own, upwind);
        if (nodes[first].State == ~trials[slot].Label)
            SetTerm(slot, k, 1 - 2 * upwind, ref nodes[first], ref nodes[Next(first, upwind)], taut);
    }

    /// <summary>The difference of S less the factor, plus the factor's own derivative.</summary>
    [MethodImpl(Simd.Inline)]
    private void SetTerm(int slot, int k, double sign, ref Node first, ref Node second, CornerFans.Taut taut)
    {
        var (h, weight) = At(spacings, k);
        double lastRise = taut.Length - first.StringLength;
        double riseBefore = first.StringLength - second.StringLength;

        // Where strings that do not belong together meet, their length jumps, and is no factor.
        double slope = Math.Abs(lastRise) <= MaxGrowth * h ? At(coneSlopes, ~first.State) : 0;
        bool isSmooth = second.State == first.State & !Unsafe.AreSame(ref second, ref first)
            & second.Value > regionValue & Math.Abs(riseBefore) <= MaxGrowth * h;
        double beta = first.Value + slope * lastRise;
        double span = h;
        if (isSmooth)
        {
            beta += (first.Value - second.Value - slope * riseBefore) * (1.0 / 3);
            span *= 2.0 / 3;
            weight *= 9.0 / 4;
        }

        ref Term term = ref At(terms, 2 * slot + k);
        term.Beta = beta - slope * span * sign * (k == 0 ? taut.X : taut.Y);
        term.Weight = weight;
    }
}
