// What CuPy's generated kernels expect of CUDA and of CuPy's headers, for a C++ compiler.
#include <math.h>
#include <stddef.h>

#include <tuple>
#include <utility>

#define ptrdiff_t long long
#define __device__
#define __global__
#define CUDART_INF_F INFINITY
#define CUDART_NAN_F NAN
namespace STD = std;

struct dim3 {
    unsigned x, y;
};
static thread_local dim3 gridDim, blockDim, blockIdx, threadIdx;
static thread_local bool strayed;

template <class T> static T min(T a, T b) { return b < a ? b : a; }
template <class T> static T max(T a, T b) { return a < b ? b : a; }

template <class T> static T _floor_divide(T a, T b) {
    return b ? a / b - (a % b != 0 && (a < 0) != (b < 0)) : 0;
}

template <class T, int N, bool, bool> struct CArray {
    char* data;
    ptrdiff_t sides[N], steps[N];

    const ptrdiff_t* shape() const { return sides; }

    auto get_shape() const {
        if constexpr (N == 1) return std::make_tuple(sides[0]);
        if constexpr (N == 2) return std::make_pair(sides[0], sides[1]);
        if constexpr (N == 3) return std::make_tuple(sides[0], sides[1], sides[2]);
    }

    template <class... Index> T& at(Index... index) const {
        static_assert(sizeof...(Index) == N);
        char* address = data;
        int axis = 0;
        for (ptrdiff_t each : {(ptrdiff_t)index...}) {
            if (each < 0 || each >= sides[axis]) {
                static T nowhere;
                strayed = true;
                return nowhere;
            }
            address += each * steps[axis++];
        }
        return *(T*)address;
    }

    T& operator[](ptrdiff_t index) const { return at(index); }

    template <class Tuple> T& _indexing(const Tuple& index) const {
        return std::apply([this](auto... each) -> T& { return at(each...); }, index);
    }
};

#define LAUNCHER(CALL)                                                                    \
    extern "C" int launch(int across, int down, int threads, int backwards, void** values) { \
        gridDim = {unsigned(across), unsigned(down)}, blockDim = {unsigned(threads), 1};  \
        strayed = false;                                                                  \
        for (long n = 0, count = long(across) * down * threads; n < count; ++n) {         \
            long id = backwards ? count - 1 - n : n;                                      \
            threadIdx = {unsigned(id % threads), 0};                                      \
            blockIdx = {unsigned(id / threads % across), unsigned(id / threads / across)}; \
            CALL;                                                                         \
        }                                                                                 \
        return strayed;                                                                   \
    }
