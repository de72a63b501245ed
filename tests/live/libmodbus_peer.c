/* A Modbus peer on libmodbus, for test_libmodbus.py. It uses 127.0.0.1 only.
 *
 *   peer serve       prints its port and serves one client. Then it prints what was written.
 *   peer ask PORT    reads and writes the emulator's tags, and prints what it finds.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static float float_in(const uint16_t *high_first) {
    uint32_t bits = (uint32_t)high_first[0] << 16 | high_first[1];
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static int serve(void) {
    modbus_t *link = modbus_new_tcp("127.0.0.1", 0);
    /* 4 coils, 4 discrete inputs, 8 holding registers and 8 input registers */
    modbus_mapping_t *tables = modbus_mapping_new(4, 4, 8, 8);
    /* 1799654400, -2, 1.5 and a status word */
    const uint16_t inputs[] = {0x6B44, 0x8C00, 0xFFFE, 0x3FC0, 0x0000, 0x8010};
    memcpy(tables->tab_input_registers, inputs, sizeof inputs);
    tables->tab_input_bits[2] = 1;
    tables->tab_registers[4] = 0xA5A4;

    int listener = modbus_tcp_listen(link, 1);
    struct sockaddr_in address;
    socklen_t size = sizeof address;
    if (listener < 0 || getsockname(listener, (struct sockaddr *)&address, &size)) return 1;
    printf("%d\n", ntohs(address.sin_port));
    fflush(stdout);
    if (modbus_tcp_accept(link, &listener) < 0) return 1;

    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    for (int length; (length = modbus_receive(link, request)) > 0;)
        modbus_reply(link, request, length, tables);
    const uint16_t *holding = tables->tab_registers;
    printf("%d %d %g %04X\n", tables->tab_bits[1], (int16_t)holding[1], float_in(holding + 2),
           holding[4]);
    return 0;
}

static int ask(int port) {
    modbus_t *link = modbus_new_tcp("127.0.0.1", port);
    modbus_set_response_timeout(link, 30, 0);
    modbus_set_slave(link, 1);
    if (modbus_connect(link)) return 1;
    uint16_t read[4];
    const uint16_t two_and_a_half[] = {0x4020, 0x0000};
    if (modbus_read_input_registers(link, 100, 3, read) != 3) return 2;
    printf("%d %g\n", read[0], float_in(read + 1));
    if (modbus_read_input_registers(link, 100, 4, read) != -1 || errno != EMBXILADD) return 3;
    if (modbus_write_register(link, 100, 1) != -1 || errno != EMBXILADD) return 4; /* half */
    if (modbus_write_registers(link, 100, 2, two_and_a_half) != 2) return 5;
    if (modbus_write_bit(link, 100, 1) != 1) return 6;
    if (modbus_write_register(link, 2, 0) != 1) return 7; /* the switch, to local */
    return 0;
}

int main(int count, char **words) { return count == 3 ? ask(atoi(words[2])) : serve(); }
