// A plain CUDA Hénon kernel at two and four doubles, and the card's peak rate of multiply-adds.
//
// Sums and products go level by level, as in Algorithms 4 and 5 of Joldes, Marty, Muller and Popescu (2015),
// and each ends with two sweeps of TwoSum. Operands must be finite and far from the ends of the range.
// Build it without contraction: `nvcc -fmad=false`. A C++ compiler builds only the host's part, which
// `scripts/check-cuda-peer` compares with vecsum.

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#ifdef __CUDACC__
#define INLINE __host__ __device__ __forceinline__
#else
#define INLINE inline
#endif

template <int N> struct Number {
    double terms[N];
};

// Leaves the rounded sum in `high` and its error in `low`.
INLINE void two_sum(double& high, double& low) {
    double sum = high + low, high_part = sum - low, low_part = sum - high_part;
    low = (high - high_part) + (low - low_part);
    high = sum;
}

// Adds a piece at its level. Only the last level rounds.
template <int N> INLINE void deposit(Number<N>& sum, int level, double piece) {
#pragma unroll
    for (int i = 0; i < N - 1; i++)
        if (i >= level) two_sum(sum.terms[i], piece);
    sum.terms[N - 1] += piece;
}

template <int N> INLINE Number<N> settled(Number<N> x) {
#pragma unroll
    for (int i = N - 1; i > 0; i--) two_sum(x.terms[i - 1], x.terms[i]);
#pragma unroll
    for (int i = 2; i < N; i++) two_sum(x.terms[i - 1], x.terms[i]);
    return x;
}

template <int N> INLINE Number<N> operator-(Number<N> x, Number<N> y) {
#pragma unroll
    for (int level = N - 1; level >= 0; level--) deposit(x, level, -y.terms[level]);
    return settled(x);
}

template <int N> INLINE Number<N> operator*(Number<N> x, Number<N> y) {
    Number<N> sum{};
    sum.terms[0] = x.terms[0] * y.terms[0];
    sum.terms[1] = fma(x.terms[0], y.terms[0], -sum.terms[0]);
#pragma unroll
    for (int level = 1; level < N; level++) {
#pragma unroll
        for (int i = 0; i <= level; i++) {
            double a = x.terms[i], b = y.terms[level - i], product = a * b;
            if (level == N - 1) {
                sum.terms[level] = fma(a, b, sum.terms[level]);
            } else {
                deposit(sum, level + 1, fma(a, b, -product));
                deposit(sum, level, product);
            }
        }
    }
    return settled(sum);
}

// The x of the orbit from the origin. The parameters have all their terms, as a sweep's do.
template <int N> INLINE Number<N> henon(Number<N> a, Number<N> b, int steps) {
    Number<N> x{}, y{};
    for (int step = 0; step < steps; step++) {
        deposit(y, 0, 1.0);
        Number<N> next = y - a * (x * x);
        y = b * x;
        x = next;
    }
    return x;
}

#ifndef __CUDACC__

template <int N> void print_orbit(double a, double b, int steps) {
    for (double term : henon<N>({{a}}, {{b}}, steps).terms) printf("%+a", term);
    puts("");
}

int main(int count, char** arguments) {
    if (count != 5) return fputs("usage: henon 2|4 A B STEPS\n", stderr), 2;
    auto print = atoi(arguments[1]) == 2 ? print_orbit<2> : print_orbit<4>;
    print(atof(arguments[2]), atof(arguments[3]), atoi(arguments[4]));
}

#else

constexpr int BLOCK = 256, THREADS = 1 << 18, CHAINS = 8;

void check(cudaError_t status) {
    if (status == cudaSuccess) return;
    fprintf(stderr, "CUDA: %s\n", cudaGetErrorString(status));
    exit(1);
}

template <int N> INLINE Number<N> orbit(int thread, Number<N> a, Number<N> b, int steps) {
    a.terms[0] += 0.07 * thread / THREADS;
    return henon(a, b, steps);
}

template <int N> __global__ void orbits(Number<N>* out, Number<N> a, Number<N> b, int steps) {
    int thread = blockIdx.x * BLOCK + threadIdx.x;
    out[thread] = orbit(thread, a, b, steps);
}

template <class Float> __global__ void multiply_adds(Float* out, Float factor, int steps) {
    Float chains[CHAINS], total = 0;
    for (int i = 0; i < CHAINS; i++) chains[i] = threadIdx.x + i;
#pragma unroll 16
    for (int step = 0; step < steps; step++)
        for (int i = 0; i < CHAINS; i++) chains[i] = fma(chains[i], factor, factor);
    for (int i = 0; i < CHAINS; i++) total += chains[i];
    out[blockIdx.x * BLOCK + threadIdx.x] = total;
}

// The best rate, in steps of all threads. A launch doubles until it takes 20 ms, and `steps` is that of the last.
template <class Launch> double steps_per_second(int& steps, Launch launch) {
    cudaEvent_t start, end;
    check(cudaEventCreate(&start));
    check(cudaEventCreate(&end));
    double best = 0;
    steps = 16;
    for (int samples = 0; samples < 5;) {
        float milliseconds;
        check(cudaEventRecord(start));
        launch();
        check(cudaGetLastError());
        check(cudaEventRecord(end));
        check(cudaEventSynchronize(end));
        check(cudaEventElapsedTime(&milliseconds, start, end));
        best = fmax(best, 1e3 * THREADS * steps / milliseconds);
        if (milliseconds < 20) steps *= 2;
        else samples++;
    }
    return best;
}

template <class Float> void time_peak(const char* base, void* memory) {
    int steps;
    auto launch = [&] { multiply_adds<<<THREADS / BLOCK, BLOCK>>>((Float*)memory, Float(0.5), steps); };
    printf("| Peak multiply-adds, %s | %.3g |\n", base, CHAINS * steps_per_second(steps, launch));
}

template <int N> void time_henon(void* memory) {
    int steps;
    Number<N> a{{1.32, 1e-17}}, b{{0.3, 1e-17}}, found, *out = (Number<N>*)memory;
    double rate = steps_per_second(steps, [&] { orbits<<<THREADS / BLOCK, BLOCK>>>(out, a, b, steps); });
    check(cudaMemcpy(&found, out + THREADS - 1, sizeof found, cudaMemcpyDeviceToHost));
    Number<N> wanted = orbit(THREADS - 1, a, b, steps);
    if (memcmp(&found, &wanted, sizeof found) != 0) {
        fprintf(stderr, "at %d terms the card's orbit ends at %a, and the host's at %a\n", N, found.terms[0], wanted.terms[0]);
        exit(1);
    }
    printf("| Hénon steps, f64 × %d | %.3g |\n", N, rate);
}

int main() {
    cudaDeviceProp card;
    void* memory;
    check(cudaGetDeviceProperties(&card, 0));
    check(cudaMalloc(&memory, THREADS * sizeof(Number<4>)));
    printf("| %s | A second |\n|---|---|\n", card.name);
    time_peak<double>("f64", memory);
    time_peak<float>("f32", memory);
    time_henon<2>(memory);
    time_henon<4>(memory);
}

#endif
